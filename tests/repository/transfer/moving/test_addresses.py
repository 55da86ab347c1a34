import sys

import pytest

from repository.transfer.readers.databases import Address
from repository.transfer.sources import Unreadable, source_at


def address(url):
    return Address.of(source_at(url), "prefix")


@pytest.mark.parametrize("written", ["p@ss/w?rd#1", "p%40ss%2Fw%3Frd%231"])
def test_a_password_may_be_escaped_or_not(written):
    found = address(f"mysql://desk:{written}@db.example.org:3307/archive?prefix=a_")
    assert (found.user, found.password, found.host) == ("desk", "p@ss/w?rd#1", "db.example.org")
    assert (found.port, found.name, found.settings) == (3307, "archive", {"prefix": "a_"})
    assert "p@ss" not in repr(found)


def test_two_databases_are_two_sites_unless_they_are_named_as_one():
    assert address("mysql://db/maps").site != address("mysql://db/letters").site
    assert address("mysql://db/maps?site=https://www.example.org/").site == "example.org"


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("mysql://desk:hush@db.invalid", "names no database"),
        ("mysql://desk:hush@db.invalid:port/archive", "no valid host and port"),
        ("postgresql://desk:hush@db.invalid/archive?prefix=a", "'prefix' is not a setting"),
    ],
)
def test_a_bad_url_is_explained_without_its_password(url, message, bring):
    with pytest.raises(Unreadable, match=message) as failure:
        bring(url)
    assert "hush" not in failure.value.message


def test_the_mysql_driver_is_optional(bring, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymysql", None)
    with pytest.raises(Unreadable, match="pip install pymysql"):
        bring("mysql://db.invalid/archive")
