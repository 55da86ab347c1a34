"""Defines the errors that the repository raises. Each dialect maps them to its wire format."""

from collections.abc import Mapping


class RepositoryError(Exception):
    """The base of all these errors. Its message is safe to show to the caller."""

    default_message = "The request was refused."

    def __init__(self, message: str = "") -> None:
        self.message = message or self.default_message
        super().__init__(self.message)


class Invalid(RepositoryError):
    """The input is not valid. `fields` says what is wrong with each field, where that is known."""

    default_message = "The request is not valid."

    def __init__(self, message: str = "", *, fields: Mapping[str, str] | None = None) -> None:
        self.fields = dict(fields or {})
        super().__init__(message or " ".join(self.fields.values()))


class Duplicate(Invalid):
    default_message = "That exists already."


class InUse(Invalid):
    default_message = "That is still in use."


class TooLarge(RepositoryError):
    default_message = "The request is too large."


class NotFound(RepositoryError):
    default_message = "Not found."


class Forbidden(RepositoryError):
    default_message = "Permission denied."


class MissingPrivilege(Forbidden):
    def __init__(self, privilege: str) -> None:
        self.privilege = privilege
        super().__init__(f"Privilege {privilege} is required to perform the requested operation")


class Hidden(MissingPrivilege):
    """The caller may not even see the record. Some dialects respond as if it did not exist."""


class WrongStatus(Forbidden):
    default_message = "The item's status does not allow that."


class NeedsReview(Forbidden):
    default_message = (
        "This item has been accepted, and its collection moderates later edits. Nothing was"
        " changed. Change it under “My deposits” on the site, or submit a new version of it."
    )


class Locked(RepositoryError):
    default_message = "The record is locked."


class NotLocked(RepositoryError):
    default_message = "A lock was given, but the record is not locked."


class BadCredentials(RepositoryError):
    default_message = "Wrong username or password."


class Throttled(RepositoryError):
    default_message = "Too many wrong passwords. Try again later."


class Unavailable(RepositoryError):
    """The database or the file store is out of reach or out of room."""

    default_message = "The repository is unavailable. Try again shortly."
