"""The admin's page of views and downloads, with its chart and its CSV files."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.utils.http import content_disposition_header

from repository.access.actors import Actor
from repository.admin.base import PolicyAdmin, actor_of
from repository.admin.items.listing import admin_items
from repository.models import Collection, Item
from repository.models.statistics import MonthlyCount
from repository.records.statistics import Statistics, Total, add_months, months_between
from repository.structure import structure_of
from repository.transfer import spreadsheet

USUAL_MONTHS = 12
MAX_MONTHS = 120
#: The page lists this many items. The CSV has them all.
TOP_ITEMS = 50
NO_COLLECTION = "No collection"
_ITEMS_PER_QUERY = 500
_ITEM_HEADERS = ("Item", "Handle", "Collection", "Views", "Downloads")


class ItemRow(NamedTuple):
    id: int
    title: str
    handle: str
    collection: str
    views: int
    downloads: int


class MonthField(forms.DateField):
    input_formats = ["%Y-%m"]
    default_error_messages = {"invalid": "Write a year and a month, such as 2026-03."}

    def __init__(self, label: str) -> None:
        widget = forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, "%Y-%m")
        super().__init__(label=label, widget=widget)


class FilterForm(forms.Form):
    first = MonthField("From")
    last = MonthField("To")
    collection = forms.ModelChoiceField[Collection](
        None, required=False, empty_label="All collections"
    )
    item = forms.ModelChoiceField[Item](None, required=False, widget=forms.HiddenInput)

    def __init__(self, actor: Actor, query: dict[str, Any]) -> None:
        last = MonthlyCount.this_month(actor.institution)
        usual = {"first": f"{add_months(last, 1 - USUAL_MONTHS):%Y-%m}", "last": f"{last:%Y-%m}"}
        super().__init__(usual | {name: value for name, value in query.items() if value})
        self.actor = actor
        self.items = admin_items(actor).visible_to(actor)
        fields: dict[str, Any] = self.fields
        fields["collection"].queryset = Collection.objects.visible_to(actor).order_by("name", "id")
        fields["item"].queryset = self.items
        fields["item"].error_messages["invalid_choice"] = "There is no such item."

    def clean_last(self) -> date:
        last: date = self.cleaned_data["last"]
        first = self.cleaned_data.get("first", last)
        if last < first:
            raise forms.ValidationError("Choose a month that is not before “From”.")
        if months_between(first, last) >= MAX_MONTHS:
            raise forms.ValidationError(f"Choose at most {MAX_MONTHS // 12} years at a time.")
        return last

    def statistics(self) -> Statistics:
        chosen = self.cleaned_data
        if chosen["item"]:
            items = self.items.filter(pk=chosen["item"].pk)
        else:
            items = self.items.filter(current=True)
        if chosen["collection"]:
            items = items.filter(collection=chosen["collection"])
        return Statistics(self.actor.institution, items, chosen["first"], chosen["last"])


@admin.register(MonthlyCount)
class StatisticsAdmin(PolicyAdmin[MonthlyCount]):
    def visible(self, actor: Actor) -> QuerySet[MonthlyCount]:
        """Return no rows. Only their sums are shown, so none has its own page."""
        return MonthlyCount.objects.none()

    def may_list(self, actor: Actor) -> bool:
        return True

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        actor = actor_of(request)
        form = FilterForm(actor, request.GET.dict())
        context = {"title": "Views and downloads", "form": form}
        if not form.is_valid():
            return self.page(request, "statistics/page", **context)
        statistics, name = form.statistics(), request.GET.get("csv", "")
        if name in _TABLES:
            file_name = f"{name}-{statistics.first:%Y-%m}-to-{statistics.last:%Y-%m}.csv"
            return StreamingHttpResponse(
                spreadsheet.csv_pieces(_TABLES[name](actor, statistics)),
                content_type="text/csv; charset=utf-8",
                headers={"Content-Disposition": content_disposition_header(True, file_name)},
            )
        months, item = statistics.by_month(), form.cleaned_data["item"]
        context |= {
            "item": item,
            "months": months,
            "views": sum(month.views for month in months),
            "downloads": sum(month.downloads for month in months),
            "highest": max(max(month.views, month.downloads) for month in months),
            "zone": actor.institution.time_zone,
        }
        if not item:
            context["collections"] = _collection_totals(actor, statistics)
            context["items"] = list(_item_rows(actor, statistics, TOP_ITEMS))
        return self.page(request, "statistics/page", **context)


def _collection_names(actor: Actor) -> dict[int | None, str]:
    collections = structure_of(actor.institution.pk).collections
    return {pk: collections[pk].name for pk in actor.policy.collection_ids()}


def _collection_totals(actor: Actor, statistics: Statistics) -> list[tuple[int | None, Total]]:
    """Return each collection's id and totals. Those hidden from the actor count as none.

    Each item counts once, under the collection that owns it now.
    """
    names, totals = _collection_names(actor), {total.key: total for total in statistics.by_item()}
    views, downloads = Counter[int | None](), Counter[int | None]()
    for uuid, collection_id in statistics.items.values_list("uuid", "collection_id").iterator():
        if total := totals.get(uuid):
            pk = collection_id if collection_id in names else None
            views[pk] += total.views
            downloads[pk] += total.downloads
    return [
        (pk, Total(names.get(pk, NO_COLLECTION), count, downloads[pk]))
        for pk, count in views.most_common()
    ]


def _item_rows(actor: Actor, statistics: Statistics, limit: int | None = None) -> Iterator[ItemRow]:
    names, totals = _collection_names(actor), statistics.by_item(limit)
    for start in range(0, len(totals), _ITEMS_PER_QUERY):
        batch = totals[start : start + _ITEMS_PER_QUERY]
        found = statistics.items.filter(uuid__in=[total.key for total in batch])
        columns = found.values_list("uuid", "pk", "title", "handle", "collection_id")
        items = {
            uuid: (pk, title or "Untitled", handle, names.get(collection_id, NO_COLLECTION))
            for uuid, pk, title, handle, collection_id in columns
        }
        for uuid, views, downloads in batch:
            if uuid in items:  # It may have been purged since it was counted.
                yield ItemRow(*items[uuid], views, downloads)


def _months_table(actor: Actor, statistics: Statistics) -> Iterator[Iterable[object]]:
    yield "Month", "Views", "Downloads"
    for month, views, downloads in statistics.by_month():
        yield f"{month:%Y-%m}", views, downloads


def _collections_table(actor: Actor, statistics: Statistics) -> Iterator[Iterable[object]]:
    yield "Collection", "Views", "Downloads"
    yield from (total for _, total in _collection_totals(actor, statistics))


def _items_table(actor: Actor, statistics: Statistics) -> Iterator[Iterable[object]]:
    yield _ITEM_HEADERS
    yield from (row[1:] for row in _item_rows(actor, statistics))


def _items_by_month_table(actor: Actor, statistics: Statistics) -> Iterator[Iterable[object]]:
    yield "Month", *_ITEM_HEADERS
    for month, views, downloads in statistics.by_month():
        if views or downloads:
            rows = _item_rows(actor, replace(statistics, first=month, last=month))
            yield from ((f"{month:%Y-%m}", *row[1:]) for row in rows)


#: Each name is a value of the parameter `csv`, and begins the name of its file.
_TABLES = {
    "months": _months_table,
    "collections": _collections_table,
    "items": _items_table,
    "items-by-month": _items_by_month_table,
}
