import pytest

from repository.access import who
from repository.access.entries import Entry
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.services import rules
from tests.campus import smtp_server, use_smtp
from tests.repository.admin.conftest import staff  # noqa: F401


@pytest.fixture
def mailbox(settings, monkeypatch):
    with smtp_server() as mailbox:
        use_smtp(settings, monkeypatch, f"smtp://127.0.0.1:{mailbox.port}")
        yield mailbox


@pytest.fixture
def manager(make):
    """A member to whom a rule delegates the management of users."""
    account = make.account("member", "manager")
    grant = Entry(EDIT_USER_MANAGEMENT, who.user(account.user.uuid))
    rules.set_wide(make.operator, "", rules.Security([grant]))
    return account
