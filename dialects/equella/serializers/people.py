"""These serializers read users, groups and roles."""

from typing import Any

from rest_framework import serializers

from dialects.equella.serializers.fields import Input, Text, UserId, require_reachable
from repository.access.hashers import equella_hash
from repository.services.people import accounts, groups
from repository.validators import LONGEST_ID

#: One look-up takes this many ids of each kind, which both databases can compare at once.
MOST_IDS = 10_000


class IdentifiedInput(Input):
    """This is the base for a user, group or role. On a PUT, the context has the stored `record`."""

    #: An id that matches this would be read as part of another route.
    taken_ids = ""

    id = Text(max_length=LONGEST_ID, default="")

    def validate_id(self, data: str) -> str:
        record = self.context.get("record")
        if record and data not in ("", record.uuid):
            raise serializers.ValidationError("It differs from the one in the address.")
        return data if record else require_reachable(data, self.taken_ids)


class UserExportInput(Input):
    passwordHash = Text(default="")


class UserInput(IdentifiedInput):
    taken_ids = "^username/|/action/changeid(/|$)"

    username = Text()
    firstName = Text(default="")
    lastName = Text(default="")
    emailAddress = Text(default="")
    password = Text(default="", write_only=True)
    _export = UserExportInput(default=dict, write_only=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        user = self.context.get("record")
        for name, column in (("firstName", "first_name"), ("lastName", "last_name")):
            # An account from another dialect may have no name, and can be sent back without one.
            if not attrs[name].strip() and (user is None or getattr(user, column).strip()):
                raise serializers.ValidationError({name: "It must not be blank."})
        return attrs


def account_changes(data: dict[str, Any], *, is_new: bool) -> accounts.AccountChanges:
    # EQUELLA takes `passwordHash` for a hash when it creates a user, and for clear text later.
    exported = data["_export"].get("passwordHash", "")
    clear = data["password"] or ("" if is_new else exported)
    ready = equella_hash(exported) if exported else None
    return accounts.AccountChanges(
        username=data["username"],
        first_name=data["firstName"],
        last_name=data["lastName"],
        email=data["emailAddress"].strip(),
        password=accounts.hashed(clear) if clear else ready,
    )


class GroupInput(IdentifiedInput):
    taken_ids = "/user$|/action/changeid(/|$)"

    name = Text()
    parentId = Text(default="")
    # A list shows groups without their users, and sending one of those back must not empty it.
    users = serializers.ListField(child=UserId(), required=False)

    def validate_parentId(self, data: str) -> int | None:
        if not data:
            return None
        for parent in groups.visible_to(self.context["actor"]).filter(uuid=data):
            return parent.pk
        raise serializers.ValidationError(f"There is no group '{data}'.")


def group_changes(data: dict[str, Any]) -> groups.GroupChanges:
    return groups.GroupChanges(
        name=data["name"], parent_id=data["parentId"], members=data.get("users")
    )


class RoleInput(IdentifiedInput):
    taken_ids = "^name/"

    name = Text()
    expression = Text(default="")


class LookupInput(Input):
    users = serializers.ListField(child=Text(), default=list, max_length=MOST_IDS)
    groups = serializers.ListField(child=Text(), default=list, max_length=MOST_IDS)
    roles = serializers.ListField(child=Text(), default=list, max_length=MOST_IDS)
