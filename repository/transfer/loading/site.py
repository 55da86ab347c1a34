"""Loads a site's own title, settings and logo."""

from django.core.exceptions import ValidationError

from repository.errors import Invalid
from repository.models import Collection, Institution
from repository.models.uploads import ThemeUpload
from repository.services.site import mounts
from repository.storage import blobs
from repository.transfer.loading.validation import check_name
from repository.transfer.readers.omeka.appearance import ThemeUploadRecord
from repository.transfer.records import CompanionsRecord, Identity, SiteRecord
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


@step.register
def load_theme_upload(record: ThemeUploadRecord, run: Run) -> None:
    check_name(record.name, "Its name")
    try:
        with record.content.open() as stream:
            blob = blobs.receive_file(stream)
    except OSError as error:
        raise Invalid(f"It cannot be read: {error.strerror}.") from None
    ThemeUpload.objects.update_or_create(
        institution=run.institution, name=record.name, defaults={"blob": blob}
    )
    # A later import leaves the logo as staff have set it, even if they have removed it.
    institution = Institution.objects.get(pk=run.institution.pk)
    is_picture = blob.media_type.startswith("image/")
    if record.is_logo and is_picture and not run.origins.exchange("site logo", blob.pk):
        institution.logo_id = institution.logo_id or blob.pk
        institution.save()


@step.register
def load_companions(record: CompanionsRecord, run: Run) -> None:
    mounts.note_companions_unchecked(
        run.institution, record.dialect, record.host, record.companions, replace=not record.is_guess
    )
