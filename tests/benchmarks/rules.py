"""Rules on every collection. This module runs in the installation's own shell."""

from repository.access import who
from repository.access.actors import Actor
from repository.access.entries import Entry, only_for
from repository.access.privileges import DISCOVER_ITEM, EDIT_ITEM, VIEW_ITEM
from repository.models import Collection, Group, Institution, Membership, User
from repository.services import numbers, rules
from repository.services.people import accounts
from repository.transactions import writing

MEMBER = "reader"


def _operator():
    return Actor.administrator(Institution.objects.get())


@writing()
def add():
    """Keeps each collection for a group of its own. Gives the key of a member of four in five."""
    operator = _operator()
    member = User.objects.filter(username=MEMBER).first() or accounts.create(
        operator,
        accounts.AccountChanges(username=MEMBER, email=f"{MEMBER}@example.org", role="member"),
    )
    for place, collection in enumerate(Collection.objects.order_by("pk")):
        name = f"{MEMBER}s-{place}"
        group = Group(institution=operator.institution, name=name, uuid=name)
        numbers.assign(operator.institution, [group])
        group.save()
        if place % 5:
            Membership.objects.create(group=group, user_id=member.uuid)
        rules.set_on_collection(operator, collection.pk, _kept_for(who.group(name)))
    return accounts.issue_key(operator, member)


def _kept_for(readers):
    return rules.Security(
        [*only_for(DISCOVER_ITEM, [readers]), *only_for(VIEW_ITEM, [readers])],
        {"live": [Entry(EDIT_ITEM, who.OWNER)], "archived": [Entry(VIEW_ITEM, readers)]},
    )


@writing()
def remove():
    operator = _operator()
    for collection in Collection.objects.all():
        rules.set_on_collection(operator, collection.pk, rules.Security())
    Group.objects.filter(uuid__startswith=f"{MEMBER}s-").delete()
