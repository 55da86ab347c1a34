"""Reads e-people and groups."""

from collections import defaultdict
from collections.abc import Iterator

from repository.models import AccountRole
from repository.transfer.readers.databases import Key, Row, ids
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import GroupRecord, Record, UserRecord


def records(site: Site) -> Iterator[Record]:
    database = site.database
    nested = site.nested
    administrators = _members(site, site.with_subgroups(site.administrators))
    privileged = {row["eperson_id"] for rows in administrators.values() for row in rows}
    for row in database.each("eperson", "eperson_id"):
        yield _user(site, row, is_administrator=row["eperson_id"] in privileged)
    for batch in database.batches("epersongroup", "eperson_group_id"):
        members = _members(site, ids(batch, "eperson_group_id"))
        for row in batch:
            if (number := row["eperson_group_id"]) in site.built_in_groups:
                continue
            name = row["name"] or f"Group {number}"
            yield GroupRecord(
                place=f"group {number}",
                identity=site.member("group", number)._replace(name=name),
                name=name,
                members=[site.member("eperson", n) for n in _sorted(members[number], "eperson_id")],
                includes=[site.member("group", n) for n in _sorted(nested[number], "child_id")],
            )


def _sorted(rows: list[Row], column: str) -> list[Key]:
    return sorted(ids(rows, column))


def _members(site: Site, groups: set[Key]) -> defaultdict[Key, list[Row]]:
    return site.database.related("epersongroup2eperson", "eperson_group_id", groups, "id")


def _user(site: Site, row: Row, *, is_administrator: bool) -> UserRecord:
    text = defaultdict(str, {name: value for name, value in row.items() if value})
    number = row["eperson_id"]
    username = text["email"] or text["netid"] or f"eperson-{number}"
    # DSpace accepts no password from someone who must show a certificate.
    password = "" if row["require_certificate"] else text["password"]
    return UserRecord(
        place=f"eperson {number}",
        identity=site.member("eperson", number)._replace(name=username),
        username=username,
        email=text["email"],
        first_name=text["firstname"],
        last_name=text["lastname"],
        role=AccountRole.ADMIN if is_administrator else AccountRole.MEMBER,
        is_active=bool(row["can_log_in"]),
        password_hash=fields.password_hash(password, text["digest_algorithm"], text["salt"]),
        language=text["language"],
        net_id=text["netid"],
        require_certificate=bool(row["require_certificate"]),
        self_registered=bool(row["self_registered"]),
    )
