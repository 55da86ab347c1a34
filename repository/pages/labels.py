"""Words fields, dates and language codes for readers, in the language of the page."""

import re
from contextlib import suppress
from datetime import date

from babel import Locale
from babel.dates import format_date
from django.utils import translation
from django.utils.formats import date_format
from django.utils.text import camel_case_to_spaces, capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from repository.metadata.languages import language_tag
from repository.metadata.vocabulary import DUBLIN_CORE, ElementInfo

#: These are the labels of Dublin Core's fields. Any other qualifier follows its element's label.
_DUBLIN_CORE: dict[str, StrOrPromise] = {
    "contributor": _("Contributor"),
    "contributor.advisor": _("Advisor"),
    "contributor.department": _("Department"),
    "contributor.editor": _("Editor"),
    "contributor.illustrator": _("Illustrator"),
    "contributor.other": _("Contributor"),
    "coverage": _("Coverage"),
    "coverage.spatial": _("Place"),
    "coverage.temporal": _("Period"),
    "date": _("Date"),
    "date.copyright": _("Copyright date"),
    "date.created": _("Created"),
    "date.issued": _("Published"),
    "date.submitted": _("Submitted"),
    "description": _("Notes"),
    "description.sponsorship": _("Funding"),
    "description.tableofcontents": _("Contents"),
    "description.version": _("Version"),
    "format": _("Format"),
    "format.extent": _("Extent"),
    "format.medium": _("Medium"),
    "identifier": _("Identifier"),
    "identifier.citation": _("Published as"),
    "identifier.doi": "DOI",
    "identifier.isbn": "ISBN",
    "identifier.issn": "ISSN",
    "identifier.other": _("Identifier"),
    "identifier.uri": _("Link"),
    "language": _("Language"),
    "language.iso": _("Language"),
    "publisher": _("Publisher"),
    "relation": _("Related"),
    "relation.haspart": _("Includes"),
    "relation.ispartof": _("Part of"),
    "relation.ispartofseries": _("Series"),
    "relation.journal": _("Journal"),
    "relation.references": _("References"),
    "relation.requires": _("Requires"),
    "relation.uri": _("Related"),
    "rights": _("Rights"),
    "rights.holder": _("Rights holder"),
    "rights.uri": _("Licence"),
    "source": _("Source"),
    "title": _("Other title"),
    "title.alternative": _("Other title"),
    "type": _("Type"),
}
#: These are the commonest elements of Omeka's item types, by name.
_OTHERS: dict[str, StrOrPromise] = {
    "Duration": _("Duration"),
    "Interviewee": _("Interviewee"),
    "Interviewer": _("Interviewer"),
    "Location": _("Place"),
    "Original Format": _("Original format"),
    "Physical Dimensions": _("Dimensions"),
    "Text": _("Text"),
    "Transcription": _("Transcription"),
}
_DATE = re.compile(r"([0-9]{4})-([0-9]{1,2})(?:-([0-9]{1,2})(?:T[0-9:.+Z-]+)?)?")


def field_label(element: ElementInfo, qualifier: str) -> str:
    if element.set.slug != DUBLIN_CORE:
        label = _OTHERS.get(element.name)
    elif exact := _DUBLIN_CORE.get(f"{element.slug}.{qualifier.lower()}"):
        return str(exact)
    else:
        label = _DUBLIN_CORE.get(element.slug)
    name = str(label or capfirst(_spaced(element.name)))
    return f"{name} ({_spaced(qualifier)})" if qualifier else name


def _spaced(name: str) -> str:
    """Turn a name such as `educationalLevel` or `call_number` into words."""
    is_camel_case = name.isalpha() and re.search("[a-z][A-Z]", name)
    return camel_case_to_spaces(name) if is_camel_case else name.replace("_", " ")


def readable_date(text: str) -> str:
    """Spell out an ISO date or month, without any time. Other text, such as `c. 1900`, stays."""
    if match := _DATE.fullmatch(text.strip()):
        with suppress(ValueError):
            day = date(int(match[1]), int(match[2]), int(match[3] or 1))
            return long_date(day) if match[3] else date_format(day, "YEAR_MONTH_FORMAT")
    return text


def long_date(day: date) -> str:
    return format_date(day, "long", _locale())


def language_name(code: str) -> str:
    """Return the name of the language that a code stands for. Other text stays as it is."""
    tag = language_tag(code)
    return str(capfirst(_locale().languages[tag.partition("-")[0]])) if tag else code


def _locale() -> Locale:
    return Locale.parse(translation.to_locale(translation.get_language()))
