from django.db.models import QuerySet
from rest_framework.request import Request
from rest_framework.response import Response

from dialects.common.renderers import JsonObject
from dialects.nnels import descriptions, envelopes, representations, resources, schema
from dialects.nnels.serializers import parse_ids
from dialects.nnels.views.base import ResourceView, pick
from repository.models import AccountRole, User


class UserView(ResourceView):
    resource = resources.USERS
    described = descriptions.USER

    def everyone(self) -> QuerySet[User]:
        return User.objects.filter(institution=self.site.institution).order_by("nnels_id")

    def visible(self) -> QuerySet[User]:
        if self.actor.is_at_least(AccountRole.ADMIN):
            return self.everyone()
        return self.everyone().filter(uuid=self.actor.user_id)

    def represent(self, user: User | None, *, named: bool = False) -> JsonObject:
        record = representations.user(user, self.links, self.api_version)
        return self.trimmed(record, named=named and user is not None)


class UserList(UserView):
    @schema.user_list
    def get(self, request: Request) -> Response:
        paging, total = self.paging(), self.visible().count()
        page = self.visible()[paging.start :][: paging.size] if paging.start < total else []
        records = [self.represent(user) for user in page]
        return envelopes.respond(paging.plain_list(records, total), envelopes.PLAIN)


class UserDetail(UserView):
    @schema.user_detail
    def get(self, request: Request, ids: str) -> Response:
        me = self.actor.user
        own_number = me.nnels_id if me else 0
        spelt = ",".join(str(own_number) if each == "me" else each for each in ids.split(","))
        numbers = parse_ids(spelt)
        visible: dict[int, User | None] = {own_number: me} if own_number in numbers else {}
        visible |= {user.nnels_id: user for user in self.visible().filter(nnels_id__in=numbers)}
        existing = self.everyone().filter(nnels_id__in=numbers).values_list("nnels_id", flat=True)
        users = pick(numbers, visible, [0, *existing])
        records = [self.represent(user, named=True) for user in users]
        return envelopes.respond(envelopes.plain(records, self.url(spelt)), envelopes.PLAIN)
