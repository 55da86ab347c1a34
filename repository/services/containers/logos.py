"""Sets and removes the logos of communities and collections. A logo is a file with no item."""

from repository.errors import Invalid
from repository.models import Bitstream, Blob
from repository.models.structure import Container
from repository.services import numbers
from repository.services.content import files


def replace_unchecked(
    container: Container, blob: Blob, name: str = "", media_type: str = ""
) -> Bitstream:
    """Give a community or collection a new logo. Open it with its `for_update` first.

    The bytes say what kind of image it is. `media_type` counts only where they do not.
    """
    declared = "" if blob.media_type.startswith("image/") else media_type
    logo = files.build(container.institution_id, name or "logo", blob, declared)
    if not (blob.size and logo.media_type.startswith("image/")):
        raise Invalid("A logo must be an image.")
    numbers.assign(container.institution, [logo])
    logo.save()
    _swap(container, logo)
    return logo


def remove_unchecked(container: Container) -> None:
    """Remove a community's or collection's logo. Open it with its `for_update` first."""
    _swap(container, None)


def _swap(container: Container, logo: Bitstream | None) -> None:
    former_id, container.logo = container.logo_id, logo
    container.save(update_fields=["logo"])
    if former_id is not None:
        Bitstream.objects.filter(pk=former_id).delete()
