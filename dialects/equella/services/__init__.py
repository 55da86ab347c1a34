"""The rules of what only this dialect has. All other rules are in `repository.services`."""
