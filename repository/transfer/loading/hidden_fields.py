"""Hides the fields that an import is told to hide, each as soon as its element exists.

No element is made for one: the source may yet bring it, under a name that is not its DSpace name.
"""

import re
from collections.abc import Iterable, Sequence

from repository.access.actors import Actor
from repository.errors import Invalid
from repository.metadata.vocabulary import ElementInfo, vocabulary_of
from repository.models import Element
from repository.services.metadata import hidden_fields
from repository.text import caseless
from repository.transfer.readers.omeka.settings import HiddenFieldsRecord
from repository.transfer.records import Field
from repository.transfer.run import Run, step

_FIELD = re.compile(r"([\w-]+)\.([\w-]+)(?:\.([\w-]+))?")


def parse(text: str) -> Field:
    if not (match := _FIELD.fullmatch(text)):
        raise Invalid("write it as SCHEMA.ELEMENT[.QUALIFIER], such as dc.description.notes")
    return Field(*match.groups(""))


def check(actor: Actor, fields: Sequence[Field]) -> None:
    """Raise Invalid for a field that cannot be hidden."""
    for field in fields:
        for element in _elements(actor, field):
            hidden_fields.checked(
                vocabulary_of(actor.institution.pk), element.id, [field.qualifier]
            )


def hide(actor: Actor, fields: Sequence[Field]) -> None:
    """Hide these fields, inside a write. Fields that were hidden before stay hidden."""
    for field in fields:
        for element in _elements(actor, field):
            hidden = Element.objects.get(pk=element.id).hidden_qualifiers
            hidden_fields.set_hidden(actor, element.id, [*hidden, field.qualifier])


@step.register
def load_hidden_fields(record: HiddenFieldsRecord, run: Run) -> None:
    hide(run.actor, record.fields)


def warnings(actor: Actor, fields: Sequence[Field]) -> Iterable[str]:
    """Return a warning for each request to hide a field that the import did not fully meet."""
    for field in dict.fromkeys(fields):
        name, elements = ".".join(filter(None, field[:3])), _elements(actor, field)
        if not elements:
            yield f"{name} was not hidden: there is no such element."
        yield from (
            f"{name}: {text}" for each in elements if (text := hidden_fields.caveat(each.id))
        )


def _elements(actor: Actor, field: Field) -> list[ElementInfo]:
    """Return every element that a source could mean by the field."""
    return [
        each
        for each in vocabulary_of(actor.institution.pk).elements.values()
        if caseless(field.element) in (caseless(each.name), caseless(each.slug))
        and caseless(field.element_set) in (caseless(each.set.name), caseless(each.set.slug))
    ]
