"""Every write. A service takes the actor first, checks their rights and runs in one transaction.

A service whose name ends in `_unchecked` skips the check of rights. It is for a caller that has
made that check already.
"""
