"""Reads accounts, roles and bookshelves."""

from collections.abc import Container, Iterator

from repository.access.hashers import drupal_hash
from repository.models import AccountRole
from repository.transfer.readers.databases import Row, ids
from repository.transfer.readers.drupal.records import (
    BOOKSHELF_ENTRIES,
    BookshelvesRecord,
    Flagging,
)
from repository.transfer.readers.drupal.tables import EPOCH, Tables, Uuids, text_of, time_of
from repository.transfer.records import (
    Brought,
    GroupRecord,
    Identity,
    Left,
    Notice,
    Record,
    UserRecord,
)

#: The roles up to this one are "guest" and "signed in", whose members are implied.
LAST_BUILT_IN_ROLE = 2
_ADMINISTRATOR = "administrator"


def accounts_and_groups(tables: Tables, site: str) -> Iterator[Record]:
    roles = {row["rid"]: row for row in tables.rows("role", "rid > %s", LAST_BUILT_IN_ROLE)}
    members: dict[int, list[Identity]] = {rid: [] for rid in sorted(roles)}
    uuids, without_password = Uuids(), 0
    for batch in _account_batches(tables):
        links = tables.related("users_roles", "uid", ids(batch, "uid"), "rid")
        for row in batch:
            held = ids(links[row["uid"]], "rid") & roles.keys()
            record = UserRecord(
                place=tables.place("users", row, "uid"),
                identity=Identity(uuid=uuids.of(row, "uid"), nnels_id=row["uid"], site=site),
                username=text_of(row["name"]),
                email=text_of(row["mail"]),
                role=_role(row["uid"], {roles[rid]["name"] for rid in held}),
                is_active=bool(row["status"]),
                password_hash=drupal_hash(text_of(row["pass"])),
            )
            without_password += not record.password_hash
            # An account with no name is refused, and a group would make a placeholder for it.
            for rid in held if record.username.strip() else ():
                members[rid].append(Identity(nnels_id=row["uid"], site=site))
            yield record
    for rid, people in members.items():
        yield GroupRecord(
            place=tables.place("role", roles[rid], "rid"),
            identity=Identity(key=f"drupal role:{rid}", site=site),
            name=text_of(roles[rid]["name"]),
            members=people,
        )
    if others := sorted({text_of(row["name"]) for row in roles.values()} - {_ADMINISTRATOR}):
        yield Notice(
            message=f"These roles became groups, without their rights: {', '.join(others)}. "
            "Give those who edit titles a role in the admin."
        )
    if without_password:
        yield Notice(
            message=f"Accounts with no usable password: {without_password}. "
            "They cannot sign in until they are given one in the admin."
        )


def bookshelf_flag(tables: Tables) -> int | None:
    flags = tables.rows("flag", "name = 'bookshelf'") if "flagging" in tables else []
    return int(flags[0]["fid"]) if flags else None


def bookshelves(tables: Tables, site: str, title_ids: Container[int]) -> Iterator[Record]:
    if (flag := bookshelf_flag(tables)) is None:
        return
    for batch in _account_batches(tables):
        found = tables.related("flagging", "uid", ids(batch, "uid"), "flagging_id", fid=flag)
        shelves = {}
        for uid in ids(batch, "uid"):
            rows = [row for row in found[uid] if row["entity_id"] in title_ids]
            earliest = {row["entity_id"]: row for row in reversed(rows)}
            shelves[uid] = [
                Flagging(row["flagging_id"], nid, time_of(row["timestamp"]) or EPOCH)
                for nid, row in earliest.items()
            ]
            if gone := len(found[uid]) - len(rows):
                yield Left(kind=BOOKSHELF_ENTRIES, reason="not of a title", count=gone)
            if repeats := len(rows) - len(earliest):
                yield Left(kind=BOOKSHELF_ENTRIES, reason="saved twice", count=repeats)
        yield BookshelvesRecord(site=site, by_user=shelves)
        yield Brought(kind=BOOKSHELF_ENTRIES, count=sum(map(len, shelves.values())))


def _account_batches(tables: Tables) -> Iterator[list[Row]]:
    """Yield the accounts without row 0, which is the guest."""
    return ([row for row in batch if row["uid"] > 0] for batch in tables.batches("users", "uid"))


def _role(uid: int, role_names: set[str]) -> AccountRole:
    if uid == 1:
        return AccountRole.SUPER
    return AccountRole.ADMIN if _ADMINISTRATOR in role_names else AccountRole.MEMBER
