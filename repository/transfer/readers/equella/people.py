"""Users, groups and roles."""

import re
from collections.abc import Iterator

from repository.access import who
from repository.access.hashers import equella_hash
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.records import RoleRecord
from repository.transfer.readers.equella.settings import PROPERTIES
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import GroupRecord, Identity, Notice, Record, UserRecord

_ROLE_ID = re.compile(r"(wrapper\.role\.roles\.[0-9]+)\.id")
#: A site can switch each of these off, as when it moves to LDAP. Their records then lie unused.
_SWITCHES = {
    "user": "Internal users were switched off, so they are inactive here.",
    "group": "Internal groups were switched off, so they have no members here.",
    "role": "Internal roles were switched off, so they match nobody here.",
}


class People:
    def __init__(self, archive: Archive, settings: dict[str, str]) -> None:
        self.archive = archive
        self.place = f"{archive.source.name}/{PROPERTIES}"
        self.settings = settings
        self.off = [name for name in _SWITCHES if self._switch(name) == "false"]
        self.suspended = {
            user_id
            for name, user_id in self.settings.items()
            if name.startswith("wrapper.suspended.suspensions.")
            and self._switch("suspended") != "false"
        }
        self.roles = list(self._roles())

    def _switch(self, name: str) -> str:
        return self.settings.get(f"wrapper.{name}.enabled", "").strip().lower()

    def records(self) -> Iterator[Record]:
        for name in self.off:
            yield Notice(place=self.place, message=_SWITCHES[name])
        yield from self.archive.each_listed("users/users.xml", self._user, "accounts")
        yield from self.archive.each("groups/*/*.xml", self._group, "groups")
        yield from self.roles

    def _user(self, user: Bean) -> Iterator[Record]:
        uuid, password = user.required("uuid"), user.text("password").strip()
        yield UserRecord(
            identity=Identity(uuid=uuid),
            username=user.required("username"),
            email=user.text("emailAddress"),
            first_name=user.text("firstName"),
            last_name=user.text("lastName"),
            is_active="user" not in self.off and uuid not in self.suspended,
            password_hash=password and equella_hash(password),
        )

    def _group(self, group: Bean) -> Iterator[Record]:
        parent = group["parent"].uuid
        members = [] if "group" in self.off else sorted(group.texts("users"))
        yield GroupRecord(
            identity=Identity(uuid=group.required("uuid")),
            name=group.text("name"),
            parent=Identity(uuid=parent) if parent else None,
            members=[Identity(uuid=each) for each in members],
        )

    def _roles(self) -> Iterator[RoleRecord]:
        for role in filter(None, map(_ROLE_ID.fullmatch, sorted(self.settings))):
            uuid = self.settings[role[0]]
            expression = self.settings.get(f"{role[1]}.expression", "")
            yield RoleRecord(
                place=self.place,
                uuid=uuid,
                name=self.settings.get(f"{role[1]}.name") or uuid,
                expression=who.any_of([]) if "role" in self.off else expression,
            )
