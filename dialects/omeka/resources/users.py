from django.db.models import QuerySet

from dialects.common.renderers import JsonObject
from dialects.omeka import representations
from dialects.omeka.resources.base import BuiltInResource
from repository.models import AccountRole, User


class Users(BuiltInResource[User]):
    """A super user reads every account. All others, even admins, read only their own."""

    record_type = "User"
    actions = ("index", "get")
    roles = dict.fromkeys(actions, AccountRole.MEMBER)

    def records(self) -> QuerySet[User]:
        return User.objects.filter(institution=self.actor.institution)

    def filter(self, records: QuerySet[User]) -> QuerySet[User]:
        if self.actor.is_at_least(AccountRole.SUPER):
            return records
        return records.filter(uuid=self.actor.user_id)

    def find_pk(self, id: str) -> int:
        pk = super().find_pk(id)
        if self.actor.user is None or self.actor.user.pk != pk:
            self.actor.require_role(AccountRole.SUPER)
        return pk

    def represent(self, record: User) -> JsonObject:
        return representations.user(record, self.links)
