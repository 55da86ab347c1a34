"""The page that shows and edits one list of rules, at any level."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, tzinfo
from itertools import takewhile
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils import timezone

from repository.access import privileges as p
from repository.access import rights, who
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.rights import Right
from repository.admin import labels
from repository.admin.base import M, PolicyAdmin, Stale, actor_of, fingerprint
from repository.admin.fields import DayField, LineField
from repository.admin.rows import Row, Rows, rows_of
from repository.admin.rules.people import WHO_HELP, Directory
from repository.errors import Invalid, RepositoryError
from repository.services.rules import Security
from repository.transactions import writing


@dataclass(frozen=True)
class RuleList:
    title: str
    entries: Sequence[Entry]
    privileges: frozenset[str]
    #: This is None for a user who may only read the rules.
    save: Callable[[list[Entry]], object] | None
    can_override: bool = False
    #: This is False where each item's own metadata says whom the rules are about.
    names_people: bool = True
    #: `note` is shown under the title. `link` is the label and URL of a link after it.
    note: str = ""
    link: tuple[str, str] | None = None


#: These are the lists on one page, keyed by its `list` parameter. The first is the default.
RuleLists = dict[str, RuleList]


def by_status(
    security: Security, place: str, save: Callable[[Security], object] | None
) -> RuleLists:
    """Return the lists for the items of each status, in one collection or in all."""

    def one(status: str, label: str) -> RuleList:
        def store(entries: list[Entry]) -> object:
            return save and save(replace(security, statuses={**security.statuses, status: entries}))

        entries = security.statuses.get(status, ())
        return RuleList(
            f"Items {place}: {label.lower()}", entries, p.ON_ITEMS, save and store, True
        )

    return {status: one(status, label) for status, label in labels.STATUSES.items()}


def _offered(privileges: frozenset[str]) -> dict[str, dict[str, Right]]:
    """Return the rights that a list may name, under their headings."""
    groups = {
        heading: {name: right for name, right in group.items() if name in privileges}
        for heading, group in rights.GROUPS.items()
    }
    return {heading: group for heading, group in groups.items() if group}


def _why_idle(entry: Entry, rules: RuleList, directory: Directory) -> str:
    """Say why a stored rule has no effect, or return a blank if it may have one."""
    if entry.privilege not in p.EFFECTIVE:
        return "Dragoman does not have that feature"
    if entry.until and entry.until <= timezone.now():
        return "it has ended"
    if rules.names_people and directory.matches_nobody(entry.who):
        return "it fits nobody here"
    is_ownerless = entry.privilege in p.ON_INSTITUTION or (
        entry.privilege.startswith("CREATE_") and entry.privilege != p.CREATE_ITEM
    )
    if is_ownerless and entry.who.strip() == who.OWNER:
        return "this right is not about anything that has an owner"
    for place, earlier in enumerate(takewhile(lambda each: each is not entry, rules.entries), 1):
        if _always_precedes(earlier, entry):
            return f"rule {place} always decides first"
    return ""


def _always_precedes(earlier: Entry, later: Entry) -> bool:
    return (
        earlier.privilege == later.privilege
        and earlier.who.strip() in (who.EVERYONE, later.who.strip())
        and earlier.override >= later.override
        and earlier.archive_only <= later.archive_only
        and (earlier.until is None or bool(later.until and later.until <= earlier.until))
    )


class RuleRow(Row[Entry]):
    subject = "privilege"

    privilege = forms.CharField(required=False, label="Right")
    granted = forms.TypedChoiceField(
        label="Effect",
        choices={"True": "Allow", "False": "Deny"},
        coerce=lambda value: str(value) == "True",
        initial=True,
    )
    who = LineField(required=False, widget=forms.TextInput({"list": "parties"}))
    until = DayField()
    override = forms.BooleanField(required=False, label="Overrides narrower levels")

    def __init__(
        self, *args: Any, rules: RuleList, directory: Directory, zone: tzinfo, **kwargs: Any
    ) -> None:
        self.rules, self.directory, self.zone = rules, directory, zone
        super().__init__(*args, **kwargs)
        if self.stored is None:
            groups = [
                (heading, [(name, right.label) for name, right in group.items()])
                for heading, group in _offered(rules.privileges).items()
            ]
            self.fields["privilege"].widget = forms.Select(
                {"aria-label": "Right"}, [("", "Add a rule…"), *groups]
            )
        self.fields["override"].disabled = not rules.can_override
        self.fields["who"].disabled = not rules.names_people

    def shown(self, stored: Entry) -> dict[str, Any]:
        day = stored.until and stored.until.astimezone(self.zone).date()
        return stored._asdict() | {"who": self.directory.typed(stored.who), "until": day}

    @property
    def right(self) -> Right:
        return rights.describe(self["privilege"].value() or "")

    @property
    def why_idle(self) -> str:
        return _why_idle(self.stored, self.rules, self.directory) if self.stored else ""

    @property
    def sentence(self) -> str:
        """Say in a sentence whom the stored rule allows or denies."""
        if self.stored is None or not self.rules.names_people:
            return ""
        effect = "Allowed for" if self.stored.granted else "Denied to"
        return f"{effect} {self.directory.in_words(self.stored.who)}."

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("remove") or self.errors:
            return
        if not values["privilege"]:
            self.add_error("privilege", "Choose a right.")
        if self.rules.names_people and (self.stored is None or "who" in self.changed_data):
            try:
                values["who"] = self.directory.expression(values["who"])
            except Invalid as error:
                self.add_error("who", error.message)

    def entry(self) -> Entry:
        values = self.touched("privilege", "granted", "who", "until", "override")
        if day := values.get("until"):
            values["until"] = datetime.combine(day, time.min, self.zone)
        return (self.stored or Entry("", ""))._replace(**values)


def edit_rules(
    admin: PolicyAdmin[Any], request: HttpRequest, read: Callable[[], RuleLists], **context: Any
) -> HttpResponse:
    lists = read()
    key = request.GET.get("list", next(iter(lists)))
    if key not in lists:
        raise Http404
    rules, data, problem = lists[key], request.POST or None, ""
    seen = request.POST.get("_seen", "") if data else fingerprint(rules.entries)
    directory = Directory(actor_of(request), (entry.who for entry in rules.entries))
    zone = actor_of(request).institution.zone
    rows = rows_of(RuleRow, data, rules.entries, rules=rules, directory=directory, zone=zone)
    if data and rows.is_valid():
        try:
            _save(lambda: read().get(key), seen, rows)
        except RepositoryError as error:
            problem = labels.error_message(error)
        else:
            admin.message_user(request, "The rules were saved.")
            return redirect(request.get_full_path())
    elif data:
        problem = "Please correct the rules marked below."
    return admin.page(
        request,
        "rules",
        title="Access rules",
        lists=[(name, each.title, len(each.entries), name == key) for name, each in lists.items()],
        rules=vars(rules) | {"save": rules.save is not None},
        rows=rows,
        seen=seen,
        parties=directory.suggestions,
        who_help=WHO_HELP,
        rights=_offered(rules.privileges),
        problem=problem,
        **context,
    )


@writing()
def _save(read: Callable[[], RuleList | None], seen: str, rows: Rows[Entry]) -> None:
    """Save a list. It is read again inside the write, since saving it stores its siblings too."""
    rules = read()
    if rules is None or not seen == fingerprint(rules.entries) == fingerprint(rows.stored):
        raise Stale
    if rules.save is None:
        raise PermissionDenied
    if (entries := rows.entries()) != list(rules.entries):
        rules.save(entries)


class RuledAdmin(PolicyAdmin[M]):
    """An admin for records with their own rules. Whoever may change a record may edit those."""

    has_rules = True
    has_conditions = False

    @abstractmethod
    def rule_lists(self, actor: Actor, record: M) -> RuleLists: ...

    def get_urls(self) -> list[URLPattern]:
        return [self.route("rules", self.rules_view, if_able=self.may_change), *super().get_urls()]

    def rules_view(self, request: HttpRequest, record: M) -> HttpResponse:
        def read() -> RuleLists:
            return self.rule_lists(actor_of(request), self.require(request, record.pk))

        return edit_rules(self, request, read, original=record, has_conditions=self.has_conditions)
