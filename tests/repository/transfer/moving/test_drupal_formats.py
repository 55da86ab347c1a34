"""Drupal's password hashes, and PHP's serialized values."""

import hashlib
from contextlib import suppress

import pytest
from django.contrib.auth.hashers import check_password
from hypothesis import given
from hypothesis import strategies as st

from repository.access.hashers import drupal_hash
from repository.transfer.parsing.php import unserialize
from tests.repository.transfer.moving.drupal import HASH

PHPASS = "$P$984478476IagS59wHZvyQMArzfx58u."
SETTINGS = 'a:3:{s:5:"é";}";i:-1;i:2;O:8:"stdClass":1:{s:1:"x";N;}s:0:"";d:0.5;}'.encode()


@pytest.mark.parametrize("stored", [HASH, PHPASS, PHPASS.replace("$P$", "$H$")])
def test_a_hash_matches_only_its_password_and_only_in_its_own_case(stored):
    assert check_password("hashcat", drupal_hash(stored))
    assert not check_password("Hashcat", drupal_hash(stored))
    assert not check_password("hashcat", drupal_hash(stored[:12] + stored[12:].swapcase()))


def test_a_hash_from_drupal_6_is_of_the_passwords_md5():
    md5 = hashlib.md5(b"ebb").hexdigest().encode()
    digest = hashlib.md5(b"saltsalt" + md5).digest()
    for _ in range(2**7):
        digest = hashlib.md5(digest + md5).digest()
    digits = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
    number = int.from_bytes(digest, "little")
    stored = "U$P$5saltsalt" + "".join(digits[number // 64**place % 64] for place in range(22))
    assert check_password("ebb", drupal_hash(stored))
    assert not check_password(md5.decode(), drupal_hash(stored))


@pytest.mark.parametrize(
    "stored",
    ["", "0" * 32, HASH[:-1], f"{HASH}\n", HASH.replace("$C", "$4"), HASH.replace("$C", "$J")],
)
def test_any_other_hash_gives_no_password(stored):
    assert drupal_hash(stored) == ""


def test_serialized_strings_are_measured_in_bytes():
    assert unserialize(SETTINGS) == {'é";}': "-1", "2": {"x": None}, "": "0.5"}


@pytest.mark.parametrize("data", [b"", b's:9:"short";', b"a:9999999999:{", b"a:1:{i:0;" * 5000])
def test_a_malformed_value_is_refused(data):
    with pytest.raises(ValueError, match="serialized value"):
        unserialize(data)


@given(st.integers(0, len(SETTINGS) - 1), st.binary(max_size=2))
def test_a_damaged_value_is_read_or_refused(position, damage):
    with suppress(ValueError):
        found = unserialize(SETTINGS[:position] + damage + SETTINGS[position + 1 :])
        assert isinstance(found, dict | str | None)
