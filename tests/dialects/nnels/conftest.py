import pytest


@pytest.fixture
def nnels(client):
    """`nnels("v1.0/repo_items", token)` gives the response."""

    def get(path, token=None, query=None, mount="/nnels"):
        headers = {"access-token": token} if token else {}
        return client.get(f"{mount}/api/{path}", query, headers=headers)

    return get


@pytest.fixture
def member(make):
    return make.account()
