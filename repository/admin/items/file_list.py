"""The list in which the item forms order, add and remove files, and choose the cover."""

import secrets
from typing import Any, NamedTuple

from django import forms
from django.core import signing
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _

from repository.access.actors import Actor
from repository.admin.rows import in_order
from repository.models import Bitstream, Blob, Item
from repository.records.files import covers_of
from repository.services.content import arrangement, files
from repository.services.content.editing import Edit
from repository.storage import blobs, cleanup


class Upload(NamedTuple):
    """A file that has been received but not saved. The form carries it as a signed `token`."""

    name: str
    blob: Blob
    token: str


class FileRow(forms.Form):
    place = forms.IntegerField(required=False)
    remove = forms.BooleanField(required=False)

    def __init__(self, data: Any, key: str, place: int, file: Bitstream | Upload) -> None:
        is_sent = data is not None and f"file-{key}-place" in data
        super().__init__(data if is_sent else None, prefix=f"file-{key}", initial={"place": place})
        self.key, self.file = key, file
        #: A page may put here what more it shows of a stored file.
        self.about: object = None
        self.can_be_cover = bool(file.blob and file.blob.has_thumbnails)
        name = {"name": file.name}
        self.fields["place"].widget.attrs["aria-label"] = _("Order of %(name)s") % name
        self.fields["remove"].widget.attrs["aria-label"] = _("Remove %(name)s") % name

    def sent(self, name: str) -> Any:
        return self.cleaned_data[name] if self.is_valid() else None


class FileList:
    """An item's content files, followed by the uploads that wait to be saved.

    Uploads are kept from one showing of the form to the next, so that a mistake loses none of them
    and so that they can be ordered before the item exists.
    """

    def __init__(self, actor: Actor, item: Item, data: Any) -> None:
        self.data = data
        self._salt = f"upload:{actor.institution.pk}:{actor.user_id}"
        self.stored = arrangement.content_of(item) if item.pk else []
        self.stored_cover = str(covers_of([item.pk]).get(item.pk, "")) if item.pk else ""
        self.cover: str = (
            self.stored_cover if data is None else data.get("cover", self.stored_cover)
        )
        self.rows: list[FileRow] = []
        self.has_lost_uploads = False
        for file in self.stored:
            self._append(str(file.pk), file)
        for token in dict.fromkeys(data.getlist("received")) if data else ():
            self._restore(token)

    def receive(self, upload: UploadedFile) -> None:
        name, blob = files.base_name(upload.name or ""), blobs.receive(upload.chunks())
        key = f"new{secrets.token_hex(6)}"
        self._append(key, Upload(name, blob, signing.dumps([key, name, blob.pk], salt=self._salt)))

    def _restore(self, token: str) -> None:
        try:
            key, name, sha256 = signing.loads(token, salt=self._salt, max_age=cleanup.GRACE)
            self._append(key, Upload(name, Blob.objects.get(pk=sha256), token))
        except (signing.BadSignature, Blob.DoesNotExist):
            self.has_lost_uploads = True

    def _append(self, key: str, file: Bitstream | Upload) -> None:
        self.rows.append(FileRow(self.data, key, len(self.rows) + 1, file))

    def is_valid(self) -> bool:
        return not any(row.errors for row in self.rows)

    @property
    def offers_cover(self) -> bool:
        return bool(self.stored_cover) or any(row.can_be_cover for row in self.rows)

    @property
    def wanted(self) -> list[FileRow]:
        """Return the rows that stay, in their new order."""
        ordered = in_order([(row.sent("place"), row) for row in self.rows])
        return [row for row in ordered if not row.sent("remove")]

    def has_changed(self) -> bool:
        return [row.file for row in self.wanted] != self.stored or self.cover != self.stored_cover

    def apply(self, edit: Edit) -> None:
        """Make the changes to the form's item, or to a new version that was copied from it."""
        if not self.has_changed():
            return
        wanted = self.wanted
        keys = [row.key for row in wanted]
        held = arrangement.content_of(edit.item)
        by_key = {str(old.pk): file for old, file in zip(self.stored, held, strict=True)}
        if unwanted := [by_key.pop(key) for key in by_key.keys() - keys]:
            arrangement.remove(edit, unwanted)
        for row in wanted:
            if isinstance(row.file, Upload):
                new = files.NewFile(name=row.file.name, blob=row.file.blob)
                by_key[row.key] = files.add(edit, new)
        cover = by_key.get(self.cover)
        arrangement.arrange(edit, [by_key[key].pk for key in keys], cover.pk if cover else None)
