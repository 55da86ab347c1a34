"""What an institution says about itself, and how its dialects behave."""

from collections.abc import Mapping
from typing import Any

from repository.access.actors import Actor
from repository.access.privileges import EDIT_SYSTEM_SETTINGS
from repository.errors import Invalid
from repository.models import Institution
from repository.transactions import writing


@writing()
def update(actor: Actor, values: Mapping[str, Any]) -> Institution:
    """Set these columns of the actor's own institution."""
    actor.policy.require_on(EDIT_SYSTEM_SETTINGS)
    institution = Institution.objects.get(pk=actor.institution.pk)
    for name, value in values.items():
        setattr(institution, name, value)
    prefix = institution.handle_prefix
    if not prefix.isprintable() or set(prefix) & set(" /"):
        raise Invalid(fields={"handle_prefix": "A prefix has no spaces and no slash."})
    institution.save()
    return institution
