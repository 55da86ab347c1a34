"""These steps load the parts of a DSpace database that only this dialect shows."""

from dialects.dspace_rest.models import BuiltInUuid, RegisteredField, RegisteredSchema
from repository.metadata.vocabulary import vocabulary_of
from repository.text import caseless
from repository.transfer.loading import vocabulary
from repository.transfer.readers.dspace.database.records import BuiltInUuidsRecord, RegistryRecord
from repository.transfer.run import Run, step


@step.register
def load_registry(record: RegistryRecord, run: Run) -> None:
    """Register what is not registered yet. A number that another site's field has stays its own."""
    sets = vocabulary_of(run.institution.pk).sets.values()
    by_name = {caseless(name): each.id for each in sets for name in (each.slug, each.name)}
    for number, prefix, namespace in record.schemas:
        if set_id := by_name.get(caseless(prefix)):
            details = {"number": number, "namespace": namespace}
            RegisteredSchema.objects.get_or_create(element_set_id=set_id, defaults=details)
    registered = RegisteredField.objects.filter(element__institution=run.institution)
    taken = set(registered.values_list("number", flat=True))
    for number, field, note in record.fields:
        RegisteredField.objects.get_or_create(
            element_id=vocabulary.element_id(run, field),
            qualifier=field.qualifier,
            defaults={"number": None if number in taken else number, "note": note},
        )


@step.register
def load_built_in_uuids(record: BuiltInUuidsRecord, run: Run) -> None:
    """Keep the UUIDs of the first site that is imported."""
    for subject, uuid in record.uuids.items():
        BuiltInUuid.objects.get_or_create(
            institution=run.institution, subject=subject, defaults={"uuid": uuid}
        )
