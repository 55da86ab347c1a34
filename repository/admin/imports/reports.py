"""Presents an import's stored report, and the items that its dry run listed."""

import re
from collections import Counter
from typing import Any, NamedTuple

from django.core.paginator import Paginator

from repository.access.actors import Actor
from repository.access.privileges import VIEW_ITEM
from repository.admin.history.differences import Difference, Line, differences
from repository.models import ChangeSet, Item, UploadedImport
from repository.models.uploads import DryRunRow, Outcome
from repository.transfer.ledger import in_order

PAGE_SIZE = 25
#: Each outcome has its count under this name in a report.
_COUNTS = {
    Outcome.CREATED: "created",
    Outcome.UPDATED: "updated",
    Outcome.UNCHANGED: "unchanged",
    Outcome.REFUSED: "failed",
}
#: The list opens at the first of these that has any items.
_BY_URGENCY = (Outcome.REFUSED, Outcome.UPDATED, Outcome.CREATED, Outcome.UNCHANGED)
#: A report names the options of the command. The page calls them as its form does.
_OPTIONS = {
    r"--map(?: HEADER=\w+)?": "“Columns and options”",
    r"--separator '\|'": "a bar as “Between values”",
    r"--public is given": "“Publish new items” is ticked",
    r"--encoding": "“Encoding”",
}


class Row(NamedTuple):
    place: str
    title: str
    item_id: int | None = None
    reason: str = ""
    differences: list[Difference] | None = None


def counts(upload: UploadedImport) -> dict[str, int]:
    return {outcome.value: upload.report.get(name, 0) for outcome, name in _COUNTS.items()}


def summary(upload: UploadedImport) -> dict[str, Any]:
    report, totals = upload.report, counts(upload)
    withdrawn = report.get("withdrawn")
    lines = {
        name: list(map(_in_words, report.get(name, ())))
        for name in ("errors", "warnings", "next_steps")
    }
    # The list of items has these already.
    refused = upload.rows.filter(outcome=Outcome.REFUSED).values_list("place", "reason")
    listed = {_in_words(f"{place}: {reason}") for place, reason in refused}
    lines["errors"] = [line for line in lines["errors"] if line not in listed]
    change_sets = ChangeSet.objects.filter(institution=upload.institution_id)
    return lines | {
        "counts": totals | ({"withdrawn": withdrawn} if withdrawn else {}),
        "done": sum(totals.values()),
        "ledger": _ledger_rows(report.get("ledger", {})),
        "names_options": any(" --" in line for each in lines.values() for line in each),
        "change_set": change_sets.filter(pk=report.get("change_set_id")).first(),
    }


def listing(actor: Actor, upload: UploadedImport, outcome: str, page: str) -> dict[str, Any]:
    """Return one page of the items with one outcome. It is empty if the dry run listed none."""
    listed = set(upload.rows.values_list("outcome", flat=True).distinct())
    if not listed:
        return {}
    if outcome not in listed:
        outcome = next(each for each in _BY_URGENCY if each in listed)
    rows = upload.rows.filter(outcome=outcome).select_related("item").order_by("pk")
    shown, totals = Paginator(rows, PAGE_SIZE).get_page(page), counts(upload)
    return {
        "outcome": outcome,
        "outcomes": [(name, count) for name, count in totals.items() if name in listed],
        "page": shown,
        "total": totals[outcome],
        "rows": [_present(actor, upload, row) for row in shown],
    }


def _present(actor: Actor, upload: UploadedImport, row: DryRunRow) -> Row:
    place = row.place.removeprefix(f"{upload.name}, ")
    if row.item and not actor.policy.allows(VIEW_ITEM, row.item):
        return Row(place, "An item that you may not see")
    found = _differences(actor, row) if row.differences else None
    return Row(place, row.title, row.item_id, _in_words(row.reason), found)


def _differences(actor: Actor, row: DryRunRow) -> list[Difference]:
    stored, item = row.differences, row.item or Item(institution=actor.institution)
    found = differences(actor, item, stored["before"], stored["after"])
    for label, (old, new) in stored["lines"]:
        same = next((each for each in found if each.label == label), None)
        if same is None:
            found.append(same := Difference(label, [], []))
        same.old.extend(Line(text, text not in new) for text in old)
        same.new.extend(Line(text, text not in old) for text in new)
    return found


def _in_words(line: str) -> str:
    for option, label in _OPTIONS.items():
        line = re.sub(f"(?<= ){option}", label, line)
    return line


def _ledger_rows(ledger: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """Put a stored ledger in order again, since PostgreSQL does not keep the order of keys."""
    return [(kind, ledger[kind] | {"left": _reasons(ledger[kind])}) for kind in in_order(ledger)]


def _reasons(row: dict[str, Any]) -> list[tuple[str, int]]:
    return [(_in_words(reason), count) for reason, count in Counter(row["left"]).most_common()]
