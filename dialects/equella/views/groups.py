"""These views serve groups of users."""

from rest_framework.request import Request
from rest_framework.response import Response

from dialects.equella.pagination import page
from dialects.equella.representations.people import record_url, represent_group, represent_member
from dialects.equella.schema import people as schema
from dialects.equella.serializers.params import flag
from dialects.equella.serializers.people import GroupInput, group_changes
from dialects.equella.views.base import EquellaView, location_response
from dialects.equella.views.users import ChangeIdView, ManagementView
from repository.access.actors import enclosing_groups
from repository.access.members import member_ids, with_subgroups
from repository.models import Group
from repository.services.people import groups, id_changes
from repository.text import caseless


@schema.listing("group", schema.GROUP, GroupInput, *schema.GROUP_FILTERS)
class GroupList(ManagementView):
    def get(self, request: Request) -> Response:
        by_name = sorted(self._matching(), key=lambda group: caseless(group.name))
        return Response(page([represent_group(group, self.context) for group in by_name]))

    def post(self, request: Request) -> Response:
        data = self.validated_body(GroupInput)
        group = groups.create(self.actor, group_changes(data), group_id=data["id"] or None)
        return location_response(record_url("group", group.uuid, self.context), 201)

    def _matching(self) -> list[Group]:
        params = self.request.query_params
        found = groups.visible_to(self.actor).select_related("parent")
        if name := params.get("name"):
            return list(found.filter(name=name))
        if user_id := params.get("user"):
            own = frozenset(
                found.filter(memberships__user_id=user_id).values_list("uuid", flat=True)
            )
            if flag(self.request, "allParents", default=True):
                own = enclosing_groups(self.actor.institution.pk, own)
            found = found.filter(uuid__in=own)
        part = caseless(params.get("q", "")).strip("*")
        return [group for group in found if part in caseless(group.name)]


@schema.detail("group", schema.GROUP, GroupInput, schema.CASCADE)
class GroupDetail(ManagementView):
    def get(self, request: Request, group_id: str) -> Response:
        group = groups.get(self.actor, group_id)
        return Response({**represent_group(group, self.context), "users": member_ids([group.pk])})

    def put(self, request: Request, group_id: str) -> Response:
        group = groups.get(self.actor, group_id)
        groups.update(
            self.actor, group.pk, group_changes(self.validated_body(GroupInput, record=group))
        )
        return Response()

    def delete(self, request: Request, group_id: str) -> Response:
        group = groups.get(self.actor, group_id)
        groups.delete(self.actor, group.pk, cascade=flag(request, "cascade"))
        return Response(status=204)


class GroupMembers(EquellaView):
    @schema.members
    def get(self, request: Request, group_id: str) -> Response:
        own = {groups.get(self.actor, group_id).pk}
        members = member_ids(with_subgroups(own) if flag(request, "recursive") else own)
        return Response(page([represent_member(each, self.context) for each in members]))


class ChangeGroupId(ChangeIdView):
    @schema.change_group_id
    def post(self, request: Request, group_id: str, new_id: str) -> Response:
        self.validate(new_id)
        GroupInput().validate_id(new_id)
        id_changes.change_group_id(self.actor, groups.get(self.actor, group_id).pk, new_id)
        return Response()
