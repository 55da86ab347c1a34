import hashlib
import io

import bcrypt
import pytest
from django.core.management import CommandError, call_command

from repository.access import credentials, lockout
from repository.access.hashers import EQUELLA_SALT, equella_hash, legacy_hash
from repository.errors import BadCredentials, Forbidden, Throttled
from repository.models import ApiKey, User
from repository.services.people import accounts

HERE = "192.0.2.1"


def sign_in(institution, name, password, address=HERE):
    return credentials.sign_in(institution, name, password, address)


def guess(institution, name, times):
    for _ in range(times):
        with pytest.raises(BadCredentials):
            sign_in(institution, name, "wrong")


def test_wrong_guesses_count_per_account_and_address(make, institution):
    member = make.account()
    guess(institution, "member", 4)
    assert sign_in(institution, "MEMBER", member.password) == member.user
    guess(institution, "member", 3)
    guess(institution, "member@example.org", 2)
    with pytest.raises(Throttled):
        sign_in(institution, "member", member.password)
    assert sign_in(institution, "member", member.password, "192.0.2.2") == member.user


def test_a_right_password_is_hashed_once_until_it_changes(make, institution, operator, monkeypatch):
    member = make.account()
    sign_in(institution, "member", member.password)
    with monkeypatch.context() as patch:
        patch.delattr("django.contrib.auth.base_user.check_password")
        assert sign_in(institution, "member", member.password) == member.user
    accounts.update(
        operator, member.user.pk, accounts.AccountChanges(password=accounts.hashed("new"))
    )
    with pytest.raises(BadCredentials):
        sign_in(institution, "member", member.password)


def test_a_shared_email_signs_nobody_in(make, institution, operator):
    one, other = make.account(name="one"), make.account(name="other")
    accounts.update(operator, other.user.pk, accounts.AccountChanges(email="ONE@example.org"))
    with pytest.raises(BadCredentials):
        sign_in(institution, "one@example.org", one.password)


@pytest.mark.parametrize(
    "stored",
    [
        legacy_hash("md5", "5ebe2294ecd0e0f08eab7690d2a6ee69"),
        legacy_hash("sha1", hashlib.sha1(b"a$bsecret").hexdigest(), "a$b"),
        equella_hash("SHA256:" + hashlib.sha256(f"{EQUELLA_SALT}secret".encode()).hexdigest()),
        pytest.param(
            legacy_hash("bcrypt", bcrypt.hashpw(b"secret", bcrypt.gensalt(4)).decode()), id="bcrypt"
        ),
    ],
)
def test_an_imported_hash_works_and_is_then_replaced(make, institution, stored):
    make.account()
    User.objects.update(password=stored)
    guess(institution, "member", 1)
    sign_in(institution, "member", "secret")
    assert not User.objects.get().password.startswith("legacy")


def test_the_command_line_makes_an_account_and_a_key_that_is_stored_hashed(make, institution):
    call_command("adduser", "clerk", email="clerk@example.org", role="admin", stdout=io.StringIO())
    out = io.StringIO()
    call_command("apikey", "clerk", stdout=out)
    [key] = out.getvalue().split()
    assert credentials.user_with_key(institution, key, HERE).role == "admin"
    assert credentials.user_with_key(make.tenant().institution, key, HERE) is None
    assert key not in str(ApiKey.objects.values().get())
    with pytest.raises(BadCredentials):
        sign_in(institution, "clerk", "")
    with pytest.raises(CommandError, match="is taken"):
        call_command("adduser", "Clerk", email="other@example.org", role="member")


def test_only_super_makes_keys_for_others(make):
    member = make.account()
    with pytest.raises(Forbidden):
        accounts.issue_key(make.account("admin").actor, member.user)
    assert len(accounts.issue_key(make.account("super").actor, member.user)) == 40


@pytest.mark.parametrize("is_right", [True, False])
def test_a_guess_that_others_overtake_is_not_answered(db, is_right):
    def overtaken():
        for _ in range(lockout.ALLOWED_WRONG):
            with pytest.raises(BadCredentials):
                lockout.attempt("clerk", "192.0.2.1", lambda: False)
        return is_right

    with pytest.raises(Throttled):
        lockout.attempt("clerk", "192.0.2.1", overtaken)
