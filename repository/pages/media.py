"""Lists an item's files and links, and chooses the file that its page shows or plays."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from repository.access.actors import Actor
from repository.access.privileges import VIEW_RESTRICTED_ATTACHMENTS
from repository.metadata import citation
from repository.metadata.languages import language_tag
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Attachment, Item
from repository.pages import labels
from repository.pages.appearance import WEB_IMAGES
from repository.records import files, texts
from repository.services import statistics

#: The gallery shows this many thumbnails at a time.
STRIP = 12
#: Browsers play these subtypes of `audio/` and `video/`. Other recordings are only downloaded.
_PLAYABLE = {
    *("mpeg", "mp3", "mp4", "m4a", "x-m4a", "x-m4v", "aac", "ogg", "opus", "webm"),
    *("wav", "x-wav", "wave", "flac", "x-flac", "quicktime"),
}
#: EQUELLA's kinds of link keep their address under one of these names.
_URL_FIELDS = ("url", "viewUrl", "playUrl")


@dataclass(frozen=True)
class File:
    record: files.FileRecord
    #: This tells the visitor why the file cannot be downloaded. It is blank if it can.
    obstacle: str = ""
    #: This is true if the visitor is a guest, and an account might open the file.
    needs_sign_in: bool = False

    @property
    def url(self) -> str:
        return reverse("pages:download", args=[self.record.dspace_id, self.record.name or "file"])

    @property
    def preview_url(self) -> str:
        """Return the URL for a viewer or a player. Fetching it does not count as a download."""
        return f"{self.url}?{statistics.PREVIEW}"

    @property
    def description(self) -> str:
        """Return its description, unless that only repeats its name, as EQUELLA's often do."""
        return "" if self.record.description == self.record.name else self.record.description

    @property
    def extension(self) -> str:
        suffix = PurePosixPath(self.record.name).suffix[1:].upper()
        return suffix if len(suffix) <= 4 else ""

    @property
    def player(self) -> str:
        """Return how the page presents it: `picture`, `pdf`, `audio`, `video`, or a blank."""
        media_type = self.record.media_type.partition(";")[0]
        kind, _, subtype = media_type.partition("/")
        if self.obstacle:
            return ""
        if media_type == "application/pdf":
            return "pdf"
        if kind in ("audio", "video") and subtype in _PLAYABLE and media_type != "video/mpeg":
            return kind
        return "picture" if self.record.has_thumbnails or media_type in WEB_IMAGES else ""


class Captions(NamedTuple):
    url: str
    language: str
    label: str


class Gallery(NamedTuple):
    """The file in the large view, and its place among those that can be shown."""

    file: File
    number: int
    total: int
    previous: File | None
    next: File | None
    strip: list[File]
    #: These start the strips before and after this one.
    earlier: File | None
    later: File | None
    alt: str
    captions: list[Captions]


def files_of(actor: Actor, item: Item) -> list[File]:
    return [_with_obstacle(actor, item, each) for each in files.of_items([item.pk])[item.pk]]


def _with_obstacle(actor: Actor, item: Item, record: files.FileRecord) -> File:
    if actor.policy.may_download(item, record):
        return File(record, "" if record.blob_id else _("The file itself is not held here"))
    rule = actor.policy.explain_download(item, record).entry
    if rule and rule.until:
        day = labels.long_date(rule.until.astimezone(actor.institution.zone).date())
        return File(record, _("Under embargo until %(day)s") % {"day": day})
    if actor.is_authenticated:
        return File(record, _("Restricted"))
    return File(record, _("Sign in to see if you may download it"), needs_sign_in=True)


def gallery_of(item: Item, listed: Sequence[File], chosen: str) -> Gallery | None:
    """Show the file whose number is `chosen`. Without one, prefer a recording, then the cover."""
    shown = [file for file in listed if file.player]
    if not shown:
        return None
    named = [file for file in shown if str(file.record.dspace_id) == chosen]
    recordings = [file for file in shown if file.player in ("audio", "video")]
    file = (named or recordings or _cover_among(item, shown) or shown)[0]
    index = shown.index(file)
    start = index - index % STRIP

    def at(position: int) -> File | None:
        return shown[position] if 0 <= position < len(shown) else None

    return Gallery(
        file=file,
        number=index + 1,
        total=len(shown),
        previous=at(index - 1),
        next=at(index + 1),
        strip=shown[start : start + STRIP],
        earlier=at(start - STRIP),
        later=at(start + STRIP),
        alt=file.description or _own_description(item, file),
        captions=_captions_for(file, listed),
    )


def _cover_among(item: Item, shown: Sequence[File]) -> list[File]:
    covers = files.covers_of([item.pk]) if item.thumbnail.startswith(files.CHOSEN_COVER) else {}
    return [file for file in shown if file.record.id in covers.values()]


def _own_description(item: Item, file: File) -> str:
    """Return what the file's own metadata says of it. Omeka keeps a picture's caption there."""
    values = texts.shown_of_files([file.record.id])[file.record.id]
    return citation.first(values, vocabulary_of(item.institution_id).dc, "description", "title")


def _captions_for(recording: File, listed: Sequence[File]) -> list[Captions]:
    """Find `talk.vtt` and `talk.fr.vtt` for `talk.mp4`. An only recording takes any `.vtt`."""
    recordings = [file for file in listed if file.player in ("audio", "video")]
    stem, found = PurePosixPath(recording.record.name).stem, []
    for file in listed if recording in recordings else ():
        name = file.record.name
        is_its_own = len(recordings) == 1 or name.startswith(f"{stem}.")
        if file.extension == "VTT" and is_its_own and not file.obstacle:
            language = language_tag(PurePosixPath(name[:-4]).suffix[1:])
            label = labels.language_name(language) or file.description or _("Captions")
            found.append(Captions(file.preview_url, language, label))
    # The player starts with the first, so that is the one in the language of the page.
    return sorted(found, key=lambda captions: captions.language[:2] != get_language()[:2])


def links_of(actor: Actor, item: Item) -> list[tuple[str, str]]:
    """Return the URL and the label of each attachment that is not a content file."""
    attachments = Attachment.objects.filter(item=item).exclude(type=Attachment.FILE)
    if not actor.policy.allows(VIEW_RESTRICTED_ATTACHMENTS, item):
        attachments = attachments.filter(restricted=False)
    found = ((_target_of(each), each) for each in attachments.select_related("bitstream"))
    return [(url, attachment.description or url) for url, attachment in found if url]


def _target_of(attachment: Attachment) -> str:
    """Return the address of a stored web page or package, of another item, or of another site."""
    if file := attachment.bitstream:
        return reverse("pages:download", args=[file.dspace_id, file.name or "file"])
    if uuid := str(attachment.details.get("itemUuid") or "").strip():
        return reverse("pages:item", args=[uuid]) if uuid.isprintable() else ""
    urls = (str(attachment.details.get(name)) for name in _URL_FIELDS)
    return next(filter(citation.WEB_ADDRESS.fullmatch, urls), "")
