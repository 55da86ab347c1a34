"""These steps load the parts of a Drupal site that only this dialect holds."""

from collections import Counter
from collections.abc import Iterable

from dialects.nnels import aliases
from dialects.nnels.crosswalk import TermName
from dialects.nnels.models import BookshelfEntry, PathAlias, Term
from dialects.nnels.services import terms
from repository.db.sql import Ids
from repository.models import Item, Series, User
from repository.models.transfer import Origin
from repository.services import numbers
from repository.transfer.loading import ids
from repository.transfer.origins import Match, Name, name_for
from repository.transfer.readers.drupal import records
from repository.transfer.records import Identity
from repository.transfer.run import Run, step

#: An account has an origin with this key and a flagging id for each entry that was ever imported.
_ENTRY_KEY = "bookshelf entry:"


@step.register
def load_sequences(record: records.SequencesRecord, run: Run) -> None:
    for model, highest in ((Term, record.term_id), (BookshelfEntry, record.flagging_id)):
        numbers.continue_above(run.institution, model, Series.nnels_id, highest)


@step.register
def load_terms(record: records.TermsRecord, run: Run) -> None:
    rows = {f"{record.site} {row.vocabulary} {row.nnels_id}": row for row in record.rows}
    imported = Term.objects.filter(institution=run.institution, origin__in=rows)
    known = {term.origin: term for term in imported}
    new, former_names = [], []
    for origin, row in rows.items():
        name, term = TermName(row.vocabulary, row.name), known.get(origin)
        if term is None:
            term = Term(institution=run.institution, origin=origin, **name.columns)
            new.append((term, row))
        elif term.text != name.text:
            former_names.append(TermName(term.vocabulary, term.text))
            imported.filter(pk=term.pk).update(**name.columns)
    ids.assign(run, [ids.Claim(term, row, record.place) for term, row in new])
    Term.objects.bulk_create(term for term, _ in new)
    # A title from another source may still have the name that a term has lost.
    terms.create_unchecked(run.institution, former_names, provisional=True)


@step.register
def load_aliases(record: records.PathAliasesRecord, run: Run) -> None:
    uuids = _item_uuids(run, record.site, record.by_title)
    wanted = {
        (uuids[nid], *alias)
        for nid, paths in record.by_title.items()
        if nid in uuids
        for alias in paths
    }
    stored = PathAlias.objects.filter(institution=run.institution, item_uuid__in=uuids.values())
    if wanted != set(stored.values_list("item_uuid", "position", "path")):
        stored.delete()
        PathAlias.objects.bulk_create(
            PathAlias(
                institution=run.institution,
                item_uuid=uuid,
                position=position,
                path=path,
                key=aliases.key_of(path),
            )
            for uuid, position, path in sorted(wanted)
        )
    lost = sum(map(len, record.by_title.values())) - len(wanted)
    run.ledger.correct(records.ALIASES, "its title was refused", lost)


@step.register
def load_bookshelves(record: records.BookshelvesRecord, run: Run) -> None:
    """Add and remove only the entries that the source has added or removed since the last run."""
    user_ids = _matches(run, User, record.site, record.by_user)
    flaggings = [(user_ids.get(uid), each) for uid, rows in record.by_user.items() for each in rows]
    uuids = _item_uuids(run, record.site, {each.title_id for _, each in flaggings})
    entries = BookshelfEntry.objects.filter(user__in=user_ids.values())
    in_source = {each.nnels_id for _, each in flaggings}
    held = set(entries.exclude(flagging_id=None).values_list("flagging_id", flat=True))
    entries.filter(flagging_id__in=held - in_source).delete()

    origins = Origin.objects.filter(user__in=user_ids.values(), key__startswith=_ENTRY_KEY)
    brought = set(origins.values_list("user", "key"))
    shelved = set(entries.values_list("user", "item_uuid"))
    new, seen, left = [], [], Counter[str]()
    for user_id, flagging in flaggings:
        key, uuid = f"{_ENTRY_KEY}{flagging.nnels_id}", uuids.get(flagging.title_id)
        if user_id is None or uuid is None:
            left["its account or title was refused"] += 1
        elif (user_id, key) in brought:
            left["removed here since an earlier import"] += (user_id, uuid) not in shelved
        else:
            seen.append((Name((key,), record.site), Match(user_id)))
            if (user_id, uuid) not in shelved:
                shelved.add((user_id, uuid))
                new.append((_entry(run, user_id, uuid, flagging), flagging))
    ids.assign(run, [ids.Claim(entry, flagging, record.place) for entry, flagging in new])
    BookshelfEntry.objects.bulk_create(entry for entry, _ in new)
    run.origins.remember(User, seen)
    for reason, count in left.items():
        run.ledger.correct(records.BOOKSHELF_ENTRIES, reason, count)


def _entry(run: Run, user_id: int, item_uuid: str, flagging: records.Flagging) -> BookshelfEntry:
    return BookshelfEntry(
        institution=run.institution,
        user_id=user_id,
        item_uuid=item_uuid,
        created=flagging.created,
        flagging_id=flagging.nnels_id,
    )


def _matches(
    run: Run, model: type[Item | User], site: str, drupal_ids: Iterable[int]
) -> dict[int, int]:
    """Map each of these Drupal ids that was imported to the primary key of its object."""
    names = {each: name_for(model, Identity(nnels_id=each, site=site)) for each in drupal_ids}
    matches = run.origins.match(model, list(names.values()))
    return {each: match.pk for each, match in zip(names, matches, strict=True) if match}


def _item_uuids(run: Run, site: str, node_ids: Iterable[int]) -> dict[int, str]:
    item_ids = _matches(run, Item, site, node_ids)
    uuids = dict(Item.objects.filter(pk__among=Ids(item_ids.values())).values_list("pk", "uuid"))
    return {nid: uuids[pk] for nid, pk in item_ids.items()}
