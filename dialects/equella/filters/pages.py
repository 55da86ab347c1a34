"""These filters let the public pages apply what only EQUELLA's searches could ask for."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from dialects.equella.filters.items import owned_by
from dialects.equella.services import hierarchy
from dialects.equella.services.dynamic_collections import dynamic_collections
from repository import search
from repository.access.actors import Actor
from repository.errors import Forbidden, Invalid, NotFound
from repository.models import Collection
from repository.models.items import listed_in
from repository.pages.filters import Condition


def _topic(actor: Actor, compound_id: str) -> Condition:
    try:
        node = hierarchy.resolve(actor, compound_id)
    except (NotFound, Forbidden):
        raise Invalid(_("There is no such topic, or it is not public.")) from None
    return Condition(node.criteria.as_filter(actor), node.fill_in(node.topic.name))


def _dynamic_collection(actor: Actor, compound_id: str) -> Condition:
    """Anyone may search by one, but its name is only for those who may view it."""
    try:
        variant = dynamic_collections.resolve(actor, compound_id)
    except NotFound:
        raise Invalid(_("There is no such collection, or it is not public.")) from None
    may_view = dynamic_collections.may_view(actor, variant.collection)
    name = variant.collection.name if may_view else _("Dynamic collection")
    return Condition(variant.criteria.as_filter(actor), variant.value or name)


def _collections(actor: Actor, uuids: str) -> Condition:
    """Keep the items of any of these collections, where a repeated filter would need them all."""
    wanted = set(uuids.split(","))
    found = Collection.objects.visible_to(actor).filter(uuid__in=wanted).order_by("name_key")
    if len(found) < len(wanted):
        raise Invalid(_("There is no such collection, or it is not public."))
    return Condition(listed_in(each.pk for each in found), ", ".join(map(str, found)))


def _owner(actor: Actor, user_id: str) -> Condition:
    return Condition(owned_by(user_id, actor), user_id)


def _query(actor: Actor, text: str) -> Condition:
    return Condition(search.matching(search.parse_strict(text), actor), text)


FILTERS = {
    "topic": (gettext_lazy("Topic"), _topic),
    "dynamic_collection": (gettext_lazy("Collection"), _dynamic_collection),
    "collections": (gettext_lazy("Collections"), _collections),
    "owner": (gettext_lazy("Owner"), _owner),
    "equella_query": (gettext_lazy("Words"), _query),
}
