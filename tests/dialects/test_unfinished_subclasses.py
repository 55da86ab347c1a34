"""A subclass that leaves out a method is refused when it is made, and told which."""

import pytest

from dialects.dspace.auth import PasswordAuthentication
from dialects.dspace.representations.containers import Containers
from repository.management.base import RepositoryCommand


@pytest.mark.parametrize(
    ("base", "method"),
    [
        (PasswordAuthentication, "get_credentials"),
        (Containers, "parents"),
        (RepositoryCommand, "run"),
    ],
)
def test_the_missing_method_is_named(base, method):
    with pytest.raises(TypeError, match=f"abstract class Unfinished .*{method}"):
        type("Unfinished", (base,), {})()
