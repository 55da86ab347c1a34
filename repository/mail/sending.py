"""Renders a message and hands it to the SMTP server. Only jobs call this, outside any write."""

import logging
from smtplib import SMTPRecipientsRefused, SMTPResponseException
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, get_connection
from django.core.validators import validate_email
from django.template.loader import render_to_string

from repository.errors import Unavailable
from repository.models import User
from repository.translations import in_language

logger = logging.getLogger(__name__)


def is_configured() -> bool:
    return bool(settings.DRAGOMAN_SMTP)


def can_reach(user: User) -> bool:
    return is_configured() and user.is_active and _is_address(user.email)


def send(user: User, template: str, context: dict[str, Any]) -> None:
    """Send `mail/TEMPLATE.txt`, whose first line is the subject, in the institution's language.

    Raises Unavailable if a later try may succeed. The server's own words are never passed on,
    since they may quote a link from the message.
    """
    message = _render(user, template, context)
    try:
        get_connection(**settings.DRAGOMAN_SMTP).send_messages([message])
    except SMTPRecipientsRefused as error:
        ((code, _),) = error.recipients.values()
        if code < 500:
            raise _failure(f"code {code}") from None
        logger.warning("The mail server refused the address of %r (code %d).", user.username, code)
    except SMTPResponseException as error:
        raise _failure(f"{type(error).__name__}, code {error.smtp_code}") from None
    except OSError as error:
        raise _failure(error.strerror or type(error).__name__) from None


def _render(user: User, template: str, context: dict[str, Any]) -> EmailMessage:
    institution = user.institution
    context = {"user": user, "site": _one_line(institution.title), **context}
    with in_language(institution.language):
        subject, _, body = render_to_string(f"mail/{template}.txt", context).strip().partition("\n")
    return EmailMessage(
        _one_line(subject),
        f"{body.strip()}\n",
        to=[user.email],
        reply_to=list(filter(_is_address, [institution.contact_email])),
        headers={"Auto-Submitted": "auto-generated"},
    )


def _failure(cause: str) -> Unavailable:
    error = Unavailable(f"The mail server did not take a message ({cause}).")
    logger.warning("%s", error)
    return error


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def _is_address(text: str) -> bool:
    """Return whether this is one plain address. An import may have brought anything."""
    try:
        validate_email(text)
    except ValidationError:
        return False
    return text.isprintable() and '"' not in text
