"""These services write what only this dialect holds: tokens, terms, bookshelves and aliases."""
