"""These services run OAuth 2 as EQUELLA does, on the models of django-oauth-toolkit.

They do not use the toolkit's validator, because EQUELLA would need nearly every method of it
overridden, which takes more code than the grants do. A client id is unique only in its
institution, one client may use all three grants, a code needs no secret and is used up by a failed
attempt, the errors have other names, and clients match redirects as text.
"""
