"""These views serve accounts as EQUELLA's local users."""

from typing import Any

from django.http import HttpResponse
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.errors import Problem
from dialects.equella.filters import people as filters
from dialects.equella.pagination import page
from dialects.equella.representations.people import record_url, represent_user
from dialects.equella.schema import people as schema
from dialects.equella.serializers.params import flag
from dialects.equella.serializers.people import (
    UserInput,
    account_changes,
)
from dialects.equella.views.base import EquellaView, location_response
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.errors import Invalid, MissingPrivilege
from repository.services.people import accounts, groups, id_changes
from repository.text import caseless
from repository.validators import LONGEST_ID


class ManagementView(EquellaView):
    def validated_body(self, serializer: Any, **extra: Any) -> Any:
        # The right is checked first, so that a stranger sees no errors and costs no password hash.
        self.actor.policy.require_on(EDIT_USER_MANAGEMENT)
        return super().validated_body(serializer, **extra)


@schema.listing("user", schema.USER, UserInput, *schema.USER_FILTERS)
class UserList(ManagementView):
    def get(self, request: Request) -> Response:
        users = accounts.visible_to(self.actor)
        if group_id := request.query_params.get("group"):
            group = groups.visible_to(self.actor).filter(uuid=group_id)
            users = filters.in_groups(users, group, recursive=flag(request, "recursive"))
        matching = filters.matching(users.iterator(), request.query_params.get("q", ""))
        return Response(page([represent_user(user, self.context) for user in matching]))

    def post(self, request: Request) -> Response:
        data = self.validated_body(UserInput)
        user = accounts.create(
            self.actor, account_changes(data, is_new=True), user_id=data["id"] or None
        )
        return location_response(record_url("user", user.uuid, self.context), 201)


@schema.detail("user", schema.USER, UserInput, saved=schema.BARE_ID)
class UserDetail(ManagementView):
    def get(self, request: Request, user_id: str) -> Response:
        return Response(represent_user(accounts.get(self.actor, uuid=user_id), self.context))

    def put(self, request: Request, user_id: str) -> HttpResponse:
        user = accounts.get(self.actor, uuid=user_id)
        data = self.validated_body(UserInput, record=user)
        accounts.update(self.actor, user.pk, account_changes(data, is_new=False))
        return HttpResponse(user.uuid, "text/plain; charset=utf-8")

    def delete(self, request: Request, user_id: str) -> Response:
        accounts.delete(self.actor, accounts.get(self.actor, uuid=user_id).pk)
        return Response(status=204)


class UserByName(EquellaView):
    @schema.user_by_name
    def get(self, request: Request, username: str) -> Response:
        user = accounts.get(self.actor, username_key=caseless(username))
        return Response(represent_user(user, self.context))


class ChangeIdView(EquellaView):
    def validate(self, new_id: str) -> None:
        if not self.actor.policy.holds(EDIT_USER_MANAGEMENT):
            raise Problem(401, MissingPrivilege(EDIT_USER_MANAGEMENT).message)
        if len(new_id) > LONGEST_ID:
            raise Invalid(f"An id has at most {LONGEST_ID} characters.")


class ChangeUserId(ChangeIdView):
    @schema.change_user_id
    def post(self, request: Request, user_id: str, new_id: str) -> Response:
        self.validate(new_id)
        id_changes.change_user_id(self.actor, user_id, new_id)
        return Response()
