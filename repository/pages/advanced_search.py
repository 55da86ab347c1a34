"""Serves the form with a field for each part of a search. It leads to an ordinary results URL."""

import re
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from repository import search
from repository.access.actors import Actor
from repository.errors import Invalid
from repository.pages.errors import page
from repository.pages.outline import listed_collections
from repository.pages.rendering import render_page
from repository.pages.searches import results_url


def _validate_query(text: str) -> None:
    try:
        search.parse_page(text)
    except Invalid as error:
        raise forms.ValidationError(gettext(error.message)) from None


def _words(label: Any) -> forms.CharField:
    widget = forms.TextInput({"dir": "auto"})
    return forms.CharField(label=label, required=False, validators=[_validate_query], widget=widget)


def _year(label: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, required=False, min_value=1, max_value=9999)


class SearchForm(forms.Form):
    every = _words(_("All of these words"))
    phrase = _words(_("This exact phrase"))
    some = _words(_("Any of these words"))
    none = _words(_("None of these words"))
    title = _words(_("Title"))
    author = _words(_("Author"))
    subject = _words(_("Subject"))
    abstract = _words(_("Abstract"))
    collection = forms.ChoiceField(label=_("Collection"), required=False)
    year_from = _year(_("From year"))
    year_to = _year(_("To year"))
    with_files = forms.BooleanField(label=_("Only items with files"), required=False)

    def __init__(self, parameters: QueryDict, actor: Actor) -> None:
        # A collection's page links here with that collection alone, which is not yet a search.
        data = parameters if (parameters.keys() & self.base_fields) - {"collection"} else None
        super().__init__(data, initial=parameters.dict(), label_suffix="")
        choices = [(each.uuid, each.name) for each in listed_collections(actor).values()]
        self.fields["collection"].choices = [("", _("All collections")), *choices]  # type: ignore[attr-defined]

    def clean(self) -> None:
        first, last = self.cleaned_data.get("year_from"), self.cleaned_data.get("year_to")
        if first and last and first > last:
            self.add_error("year_to", _("The first year must not be after the last."))

    def url(self) -> str:
        data = self.cleaned_data
        years = f"{data['year_from'] or ''}..{data['year_to'] or ''}"
        return results_url(
            q=self._query(),
            collection=data["collection"],
            year="" if years == ".." else years,
            files="yes" if data["with_files"] else "",
        )

    def _query(self) -> str:
        """Write the fields in the language of the search box, where the visitor can refine them."""
        data = self.cleaned_data
        phrase = " ".join(re.findall(r'[^\s"“”„]+', data["phrase"]))
        parts = [
            _grouped(data["every"]) if " OR " in data["every"] else data["every"],
            phrase and f'"{phrase}"',
            _grouped(" OR ".join(_terms(data["some"]))),
            *(f"-{term}" for term in _terms(data["none"])),
            *(
                f"{name}:{_grouped(data[name])}"
                for name in ("title", "author", "subject", "abstract")
                if data[name]
            ),
        ]
        return " ".join(filter(None, parts))


def _terms(text: str) -> list[str]:
    """Split a list of words and quoted phrases, without any operators between them."""
    terms = re.findall(r'["“„][^"“”]*["“”]|\w[^\s()"“”„]*', text)
    return [term for term in terms if term not in ("AND", "OR", "NOT")]


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"\w*", text) else f"({text})"


@page
def advanced_search(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = SearchForm(request.GET, actor)
    if form.is_valid():
        return redirect(form.url())
    status = 400 if form.is_bound else 200
    return render_page(request, "pages/advanced_search.html", {"form": form}, actor, status)
