"""Reads the people and groups in an AIP's DSPACE-ROLES section."""

from collections.abc import Iterator

from repository.metadata.xml import Node
from repository.models import AccountRole
from repository.transfer.parsing import scalars
from repository.transfer.parsing.xmlfiles import child_text, children, descendants, text_of
from repository.transfer.readers.dspace import fields
from repository.transfer.records import GroupRecord, Identity, Record, UserRecord


def read_roles(section: Node, place: str) -> Iterator[Record]:
    groups = descendants(section, "Group")
    administrators = {
        mark
        for group in groups
        if group.get("Name") == "Administrator"
        for member in descendants(group, "Member")
        for mark in _marks(member, member.get("Name", ""))
    }
    for person in descendants(section, "Person"):
        yield _user(person, administrators, place)
    for group in groups:
        if group.get("Name") not in fields.BUILT_IN_GROUPS:
            yield GroupRecord(
                place=place,
                identity=_identity(group),
                name=group.get("Name", ""),
                members=[_identity(member) for member in descendants(group, "Member")],
                includes=[_identity(member) for member in descendants(group, "MemberGroup")],
            )


def staff_groups(section: Node) -> dict[str, Identity]:
    """Return a community's or collection's own groups, by types such as ADMIN and SUBMIT."""
    return {group.get("Type", ""): _identity(group) for group in descendants(section, "Group")}


def _identity(node: Node, name: str = "") -> Identity:
    name, number = name or node.get("Name", ""), node.get("ID", "")
    if name in fields.BUILT_IN_GROUPS:
        return fields.group_named(name)
    # DSpace 6 has UUIDs here, and names are unique anyway.
    return Identity(name=name, dspace_id=scalars.number(number, "ID") if number.isdigit() else None)


def _marks(node: Node, email: str) -> set[str]:
    """Return what identifies a person. One who signs in with a net id may have no email."""
    return {email or node.get("ID", "")} - {""}


def _user(person: Node, administrators: set[str], place: str) -> UserRecord:
    email = child_text(person, "Email")
    is_administrator = not administrators.isdisjoint(_marks(person, email))
    # DSpace accepts no password from someone who must show a certificate.
    needs_certificate = bool(children(person, "RequiredCertificate"))
    hashes = [] if needs_certificate else children(person, "PasswordHash")
    return UserRecord(
        place=place,
        identity=_identity(person, email),
        username=email or child_text(person, "Netid"),
        email=email,
        first_name=child_text(person, "FirstName"),
        last_name=child_text(person, "LastName"),
        role=AccountRole.ADMIN if is_administrator else AccountRole.MEMBER,
        is_active=bool(children(person, "CanLogin")),
        password_hash=next(map(_password_hash, hashes), ""),
        language=child_text(person, "Language"),
        net_id=child_text(person, "Netid"),
        require_certificate=needs_certificate,
        self_registered=bool(children(person, "SelfRegistered")),
    )


def _password_hash(node: Node) -> str:
    return fields.password_hash(text_of(node), node.get("digest", ""), node.get("salt", ""))
