"""A field for a logo, and a base form for that of a community or a collection."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

from django import forms
from django.urls import reverse

from repository.admin.base import StaffForm
from repository.errors import Invalid
from repository.models.structure import Container
from repository.services.containers import logos
from repository.storage import blobs

C = TypeVar("C", bound=Container)


class StoredLogo(NamedTuple):
    """Stands in for a stored file. Django's widget accepts anything that has a `url`."""

    url: str


class _LogoInput(forms.ClearableFileInput):
    template_name = "admin/widgets/logo.html"


class LogoField(forms.FileField):
    widget = _LogoInput({"accept": "image/*"})
    default_error_messages = {"contradiction": "Either choose a new logo or tick “Remove it”."}

    def __init__(self, *, help_text: str) -> None:
        super().__init__(required=False, label="Logo", help_text=help_text)


class LogoForm(StaffForm[C]):
    picture = LogoField(help_text="Shown on its public page, and to DSpace’s clients.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if logo_id := self.instance.logo_id:
            url = reverse("admin:repository_bitstream_download", args=[logo_id])
            self.initial["picture"] = StoredLogo(url)

    def logo_setter(self) -> Callable[[Container], object]:
        """Return a function that applies the change of logo to a container.

        The image is received now, so that the write does not have to wait for it.
        """
        if "picture" not in self.changed_data:
            return lambda container: None
        if not (upload := self.cleaned_data["picture"]):
            return logos.remove_unchecked
        blob = blobs.receive(upload.chunks())
        # The public page shows a logo's thumbnail.
        if not (blob.has_thumbnails and blob.media_type.startswith("image/")):
            raise Invalid(fields={"picture": "Choose a picture, such as a PNG or JPEG file."})
        return partial(logos.replace_unchecked, blob=blob, name=upload.name)
