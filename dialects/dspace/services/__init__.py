"""Each write of the API is a function here, which calls the repository's services.

`dispatch` chooses the function for a request, and `serializers` validates its input.
"""
