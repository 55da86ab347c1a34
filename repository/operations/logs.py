"""Keeps secrets out of the log. Legacy clients send keys and passwords in URLs."""

import logging
import re
from urllib.parse import unquote

HIDDEN = "[hidden]"

_PARAMETER = re.compile(r"(?<=[?&;])([^=&?;\s]*)=([^&\s]*)")
_SECRET_NAME = re.compile(
    "key(?!word)|token|pass|pwd|secret|sig|code|auth(?!or$|ors$)|credential|session", re.IGNORECASE
)
_SECRET_PATH = re.compile(r"(refresh[-_]token/+)[^\s?]+", re.IGNORECASE)
_URL_PASSWORD = re.compile(r"(://[^/\s:@]*:)[^/\s]+(?=@)")


def without_secrets(text: str) -> str:
    text = _SECRET_PATH.sub(rf"\1{HIDDEN}", text)
    text = _URL_PASSWORD.sub(rf"\1{HIDDEN}", text)
    return _PARAMETER.sub(_hide_if_secret, text)


def _hide_if_secret(parameter: re.Match[str]) -> str:
    name, value = parameter.groups()
    # A value may hold a whole further URL, as `next` and `redirect_uri` do.
    holds_url = re.search("[=/]", decoded := unquote(unquote(value)))
    if _SECRET_NAME.search(unquote(name)) or (holds_url and _SECRET_NAME.search(decoded)):
        return f"{name}={HIDDEN}"
    return parameter[0]


class Formatter(logging.Formatter):
    """Hides secrets in every record and traceback, whichever library logged it."""

    def format(self, record: logging.LogRecord) -> str:
        return without_secrets(super().format(record))
