from django.db.models import QuerySet
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.nnels import descriptions, envelopes, representations, resources, schema
from dialects.nnels.serializers import parse_ids
from dialects.nnels.views.base import ResourceView, select_visible
from repository.models import AccountRole, User


class UserView(ResourceView):
    resource = resources.USERS
    field_descriptions = descriptions.USER

    def all_users(self) -> QuerySet[User]:
        return User.objects.filter(institution=self.site.institution).order_by("nnels_id")

    def visible(self) -> QuerySet[User]:
        if self.actor.is_at_least(AccountRole.ADMIN):
            return self.all_users()
        return self.all_users().filter(uuid=self.actor.user_id)

    def represent(self, user: User | None, *, id_from_path: bool = False) -> JsonObject:
        record = representations.user(user, self.links, self.api_version)
        return self.select_fields(record, id_from_path=id_from_path and user is not None)


class UserList(UserView):
    @schema.user_list
    def get(self, request: Request) -> Response:
        pagination = self.pagination()
        page, total = pagination.page_of(self.visible())
        records = [self.represent(user) for user in page]
        return envelopes.respond(pagination.plain_list(records, total), envelopes.PLAIN)


class UserDetail(UserView):
    @schema.user_detail
    def get(self, request: Request, ids: str) -> Response:
        me = self.actor.user
        own_id = me.nnels_id if me else 0
        resolved_ids = ",".join(str(own_id) if each == "me" else each for each in ids.split(","))
        nnels_ids = parse_ids(resolved_ids)
        visible: dict[int, User | None] = {own_id: me} if own_id in nnels_ids else {}
        visible |= {user.nnels_id: user for user in self.visible().filter(nnels_id__in=nnels_ids)}
        existing = (
            self.all_users().filter(nnels_id__in=nnels_ids).values_list("nnels_id", flat=True)
        )
        users = select_visible(nnels_ids, visible, [0, *existing])
        records = [self.represent(user, id_from_path=True) for user in users]
        return envelopes.respond(envelopes.plain(records, self.url(resolved_ids)), envelopes.PLAIN)
