"""Works out who may do what with one item and its files."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.utils import timezone

from repository.access import privileges as p
from repository.access.entries import only_for
from repository.models import Status
from repository.transfer.readers.databases import Row
from repository.transfer.readers.dspace import fields
from repository.transfer.readers.dspace.database.schema import Action
from repository.transfer.readers.dspace.database.site import Site
from repository.transfer.records import Audience, FileRecord, RuleRecord

_PRIVILEGES = {Action.WRITE: (p.EDIT_ITEM,), Action.ADMIN: (p.EDIT_ITEM, p.DELETE_ITEM)}


@dataclass(frozen=True)
class Access:
    site: Site
    status: str
    #: These are the item's own policies, and those of its collection.
    policies: list[Row]
    defaults: list[Row]
    #: These may read the item whatever the policies say.
    staff: list[Audience]
    #: This is the date on which its embargo ends, or the terms that its submitter asked for.
    embargo: str

    def item_readers(self) -> list[Audience]:
        readers = self._readers(self.policies, Action.DEFAULT_ITEM_READ)
        if self.status == Status.SUSPENDED and not readers:
            # Withdrawing took its policies away, and reinstating would give it these.
            readers = self.site.audiences(self.defaults, Action.DEFAULT_ITEM_READ)
        return fields.joined(readers, self.staff)

    def file_readers(self, own: list[Row], bundle: list[Row], name: str) -> list[Audience]:
        readers = fields.narrower(
            self._readers(own, Action.DEFAULT_FILE_READ),
            self._readers(bundle, Action.DEFAULT_FILE_READ),
        )
        # A 1.x embargo is the absence of policies, and a date in a field of the site's choice.
        is_held = self.embargo and (self.status == Status.DRAFT or not readers)
        if is_held and name not in fields.NEVER_EMBARGOED:
            readers = self._after_embargo(readers)
        elif not readers:
            self.site.remarks["Files closed for good, with no read policy or embargo date"] += 1
        return fields.joined(readers, self.staff)

    def rules(self, *, listed: bool) -> list[RuleRecord]:
        # Before that, the policies are the submitter's and reviewers', who hold them here anyway.
        grants = self.site.grants(self.policies, _PRIVILEGES) if self.status == Status.LIVE else []
        hiding = [] if listed else only_for(p.DISCOVER_ITEM, [])
        return [*grants, *(RuleRecord(e.privilege, e.who, e.granted) for e in hiding)]

    def widenings(self, bundle: list[Row] | None, files: list[FileRecord]) -> Iterator[str]:
        """Say in which ways the item is more open here. `bundle` has the policies of ORIGINAL."""
        audiences = self.site.audiences
        if self.status == Status.LIVE:
            writers = set(audiences(self.policies, Action.WRITE))
            if any(not each.start for each in writers - set(self.staff)):
                yield "Items on which those with a WRITE policy may now also change the rules"
        if bundle is None or self.status == Status.DRAFT:
            return
        readers = self._readers(bundle, Action.DEFAULT_FILE_READ)
        if fields.is_open(readers) or set(readers) >= set(self.item_readers()) - set(self.staff):
            return
        # The collection's defaults close a new file too, unless a file here is exempt from them.
        defaults = {*audiences(self.defaults, Action.DEFAULT_FILE_READ), *self.staff}
        is_exempt = any(not set(file.readers or ()) <= defaults for file in files)
        if is_exempt or not defaults <= {*readers, *self.staff}:
            yield "Items whose ORIGINAL bundle was restricted, which a file added here will not be"

    def _readers(self, policies: list[Row], default: Action) -> list[Audience]:
        audiences = self.site.audiences
        if self.status == Status.DRAFT:
            # Its status hides it for now. These are what archiving would give it.
            chosen = [row for row in policies if row.get("rptype") == "TYPE_CUSTOM"]
            return audiences(chosen) or audiences(self.defaults, default)
        if self.status == Status.SUSPENDED:
            return audiences(policies, Action.WITHDRAWN_READ) or audiences(policies)
        return audiences(policies)

    def _after_embargo(self, readers: list[Audience]) -> list[Audience]:
        remarks, lifted = self.site.remarks, fields.date(self.embargo)
        if lifted is None:
            remarks["Files closed for good, under an embargo without a date"] += 1
            return []
        if lifted <= timezone.now() and not readers:
            # Lifting removes the date, so DSpace still refuses these.
            remarks["Files that stay closed, as DSpace has not lifted their overdue embargo"] += 1
            return []
        later = readers or self.site.audiences(self.defaults, Action.DEFAULT_FILE_READ)
        return [each._replace(start=max(lifted, each.start or lifted)) for each in later]
