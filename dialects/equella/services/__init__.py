"""These services manage the records that only this dialect has.

All other rules are in `repository.services`.
"""
