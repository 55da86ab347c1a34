"""DSpace's contexts `driver` and `openaire` serve some of the items, in a fixed vocabulary."""

from collections.abc import Sequence
from datetime import UTC
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, TextField, Value
from django.db.models.functions import Lower, Replace

from repository.access.actors import Actor
from repository.metadata.crosswalks import values as crosswalk
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Bitstream, ElementText
from repository.records.files import FileRecord
from repository.records.items import ItemRecord
from repository.services.content.harvesting import ALREADY, NEVER, opening_date

NAMES = ("driver", "openaire")
PROFILES = ("shipped", "dspace", "dspace4")
FORMATS = ("oai_dc", "mets")

_SEMANTICS = "info:eu-repo/semantics/"
_GRANT = "info:eu-repo/grantagreement/"
_TYPES = (
    *("article", "bachelorThesis", "masterThesis", "doctoralThesis", "book", "bookPart", "review"),
    *("conferenceObject", "lecture", "workingPaper", "preprint", "report", "annotation"),
    *("contributionToPeriodical", "patent", "dataset", "other"),
)
_LEVELS = ("openAccess", "embargoedAccess", "restrictedAccess", "closedAccess")


class Context(NamedTuple):
    #: This filter selects the items in the context.
    items: Q
    #: Each of the context's own sets has a name, and a filter that narrows it further.
    sets: dict[str, tuple[str, Q]]


def context(name: str, guest: Actor) -> Context:
    dc = vocabulary_of(guest.institution.pk).dc

    def has(element: str, *conditions: Q) -> Q:
        words = Replace(Lower("text"), Value(" "), Value(""), output_field=TextField())
        texts = ElementText.objects.filter(item=OuterRef("pk"), element=dc[element], hidden=False)
        return Q(Exists(texts.alias(words=words).filter(*conditions)))

    content = Bitstream.objects.filter(item=OuterRef("pk"), is_content=True)
    open_files = content.filter(guest.policy.downloads(), blob__isnull=False)
    is_open = has("rights", Q(words__contains="openaccess")) & (
        Q(Exists(open_files)) | ~Q(Exists(content))
    )
    is_described = (
        has("title")
        & (has("creator") | has("contributor", Q(qualifier__iexact="author")))
        & has("type", Q(*(Q(words__endswith=each.lower()) for each in _TYPES), _connector=Q.OR))
    )
    if name == "driver":
        return Context(is_described & is_open, {"driver": ("Open Access DRIVERset", Q())})
    is_funded = has("relation", Q(words__startswith=_GRANT))
    by_commission = has("relation", Q(words__startswith=f"{_GRANT}ec/fp"))
    return Context(
        is_described & (is_open | is_funded),
        {
            "openaire": ("OpenAIRE", Q()),
            "ec_fundedresources": ("EC_fundedresources", by_commission),
        },
    )


def in_vocabulary(
    values: Sequence[crosswalk.Value], item: ItemRecord, content: Sequence[FileRecord], guest: Actor
) -> list[crosswalk.Value]:
    """Replace an item's types, rights and dates with those that the guidelines ask for."""

    def words(element: str) -> list[str]:
        return [v.text.lower().replace(" ", "") for v in values if v.is_dc(element)]

    types = (term for text in words("type") for term in _TYPES if text.endswith(term.lower()))
    levels = (each for each in _LEVELS if any(each.lower() in text for text in words("rights")))
    level = next(levels, "restrictedAccess")
    dates = [value.text[:10] for value in values if value.field == "dc.date.issued"][:1]
    opens = min(
        (opening_date(guest.policy, item, file) if file.blob_id else NEVER for file in content),
        default=ALREADY,
    )
    if opens == NEVER:
        level = "restrictedAccess"
    elif opens != ALREADY:
        level = "embargoedAccess"
        dates.append(f"info:eu-repo/date/embargoEnd/{opens.astimezone(UTC).date()}")
    return [
        *(v for v in values if not any(map(v.is_dc, ("type", "rights", "date")))),
        *(crosswalk.Value("date", date, "issued") for date in dates),
        crosswalk.Value("type", _SEMANTICS + next(types, "other")),
        crosswalk.Value("rights", _SEMANTICS + level),
    ]
