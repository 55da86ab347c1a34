"""Makes the data folder and keeps its secret key. Loading the settings writes nothing."""

from pathlib import Path

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from repository import disk
from repository.storage.base import scratch_folder


def make() -> None:
    """Make the folder if it is missing, so that only its owner may enter it."""
    home = settings.DRAGOMAN_HOME
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        scratch_folder()
    except OSError as error:
        raise ImproperlyConfigured(f"Cannot use the folder {home}: {error.strerror}.") from None
    str(settings.SECRET_KEY)  # The first use of the key generates it.


def uses_own_key() -> bool:
    """Return False if the key comes from DRAGOMAN_SECRET_KEY rather than from the folder."""
    key = str(settings.SECRET_KEY)
    return _key_file().is_file() and _key_file().read_text().strip() == key


def replace_key(key: str) -> None:
    """Keep this key for the processes that start from now on."""
    draft = _key_file().with_suffix(".new")
    draft.touch(mode=0o600)
    draft.write_text(key)
    disk.move(draft, _key_file())


def _key_file() -> Path:
    return Path(settings.DRAGOMAN_HOME, "secret-key")
