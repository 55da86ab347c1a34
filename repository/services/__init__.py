"""Performs every write. A service takes the actor first, checks rights, and is one transaction.

A function whose name ends in `_unchecked` skips the check of rights. Call it inside `writing()`,
after making that check.

Two kinds of function need no suffix. One takes an open `Edit`, whose right was checked when it was
opened. The other only does bookkeeping that no user asks for, such as assigning ids, closing gaps
in an order, recomputing derived columns or seeding a new institution.
"""
