"""Loads a site's own title and settings."""

from django.core.exceptions import ValidationError

from repository.models import Collection, Institution
from repository.transfer.records import Identity, SiteRecord
from repository.transfer.run import Run, step


@step.register
def load_site(record: SiteRecord, run: Run) -> None:
    """Fill in only what nobody has set here, and no earlier import either."""
    institution = Institution.objects.get(pk=run.institution.pk)
    for field in Institution._meta.concrete_fields:
        value = record.settings.get(field.name)
        if isinstance(value, Identity):
            value = (collection := run.find(Collection, value)) and collection.pk
        if value and getattr(institution, field.attname) == field.get_default():
            try:
                setattr(institution, field.attname, field.clean(value, institution))
            except ValidationError:
                run.warn(record.place, f"The site's {field.verbose_name} cannot be kept.")
    institution.save()
