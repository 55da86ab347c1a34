"""OAuth 2 as EQUELLA speaks it, kept in the models of django-oauth-toolkit.

The toolkit's validator is not used, because EQUELLA contradicts nearly all of it: a client id is
unique only in its institution, one client may use all three grants, a code needs no secret and is
spent by a failed try, the errors have other names, and clients match redirects as text.
"""
