"""`--prune` withdraws what its own source has deleted, and nothing else."""

import pytest
from django.core.management import call_command

from repository.models import Item, User
from repository.models.transfer import Origin
from repository.services import locks
from repository.services.content import lifecycle
from repository.transfer import loader
from repository.transfer.records import Deletion, Field, Found, Identity, UserRecord, Value
from repository.transfer.sources import Options, Unreadable
from tests.imports import counts, items, titled

ROWS = ["Tides", "Dues", "Buoys"]


@pytest.fixture
def sheet(saved):
    def write(titles, name="items.csv"):
        rows = "".join(f"{title.lower()},{title}\n" for title in titles)
        return saved(name, f"Identifier,Title\n{rows}")

    return write


def withdrawn():
    return [item.title for item in items() if item.status == "suspended"]


def from_site(*numbers):
    return [titled(f"No. {n}", Identity(omeka_id=n, site="old.example")) for n in numbers]


def test_a_dry_run_lists_what_the_real_one_withdraws(bring, sheet, make, capsys):
    bring(sheet(ROWS), public=True)
    bring(sheet(["Orchards", "Mills"], "south/items.csv"), public=True)
    make.item("Made here")

    rehearsal = bring(sheet(["Tides", "Buoys"]), prune=True, public=True, dry_run=True)
    assert (rehearsal.withdrawn, withdrawn()) == (1, [])
    assert "Item 2, 'Dues': It is no longer in the source: withdrawn." in rehearsal.warnings

    call_command("import", sheet(["Tides", "Buoys"]), "--prune", "--public")
    assert "no longer in the source: 1." in capsys.readouterr().out
    assert (withdrawn(), len(items())) == (["Dues"], 6)


def test_nothing_is_withdrawn_unless_it_is_asked_for(bring, sheet):
    bring(sheet(ROWS), public=True)
    assert (bring(sheet(ROWS[:2]), public=True).withdrawn, withdrawn()) == (0, [])


def test_an_export_is_recognised_under_a_new_name(bring, sheet):
    bring(sheet(ROWS, "january.csv"), public=True)
    bring(sheet([*ROWS, "Lights"], "february.csv"), public=True)
    bring(sheet(ROWS, "march.csv"), public=True, prune=True)
    assert withdrawn() == ["Lights"]


def test_a_record_that_returns_is_published_again(bring, sheet):
    bring(sheet(ROWS), public=True)
    bring(sheet(ROWS[:2]), public=True, prune=True)

    assert counts(bring(sheet(ROWS), public=True)) == (0, 1, 2, 0)
    assert [item.status for item in items()] == ["live"] * 3
    assert counts(bring(sheet(ROWS), public=True)) == (0, 0, 3, 0)


def test_what_staff_bring_back_is_not_withdrawn_again(bring, sheet, operator):
    bring(sheet(ROWS), public=True)
    bring(sheet(ROWS[:2]), public=True, prune=True)
    lifecycle.perform(operator, items()[2].pk, "resume")

    assert (bring(sheet(ROWS[:2]), public=True, prune=True).errors, withdrawn()) == ([], [])


@pytest.mark.parametrize(
    ("part", "reason"),
    [(1, "does not hold most of the items"), (14, "lacks 6 of its 20 items"), (0, "not hold")],
)
def test_a_part_of_a_source_prunes_nothing(load, part, reason):
    load(*from_site(*range(1, 21)))
    (error,) = load(*from_site(*range(1, part + 1)), prune=True).errors
    assert reason in error
    assert withdrawn() == []


def test_a_sheet_of_corrections_prunes_nothing(bring, sheet):
    bring(sheet(ROWS), public=True)
    assert bring(sheet(ROWS[:1], "fixes.csv"), public=True, prune=True).errors
    assert withdrawn() == []


def test_a_source_that_was_not_read_whole_prunes_nothing(load, operator):
    def broken_off():
        yield from from_site(1, 2)
        raise Unreadable("The connection was lost")

    load(*from_site(1, 2, 3))
    refused = titled("No. 3", Identity(omeka_id=3, site="old.example"), status="lost")

    reports = [
        loader.load(operator, broken_off(), Options(institution=operator.institution, prune=True)),
        load(*from_site(1, 2), refused, prune=True),
        load(Found(kind="items", count=3), *from_site(1, 2), prune=True),
    ]

    assert [report.errors[-1].partition(", because ")[2] for report in reports] == [
        "",
        "some records were refused.",
        "not all of the source's items were read.",
    ]
    assert withdrawn() == []


def test_a_harvest_does_not_prune_what_only_the_database_had(load):
    load(*(titled(f"No. {n}", Identity(dspace_id=n, handle=f"1/{n}")) for n in (1, 2, 3)))
    for _ in range(2):
        load(
            *(titled(f"No. {n}", Identity(handle=f"1/{n}", key=f"oai:{n}")) for n in (1, 2)),
            prune=True,
        )
    assert withdrawn() == []


def test_a_locked_item_is_reported_and_the_others_are_withdrawn(load, operator):
    load(*from_site(*range(1, 6)))
    locks.acquire_unchecked(operator, Item.objects.get(omeka_id=4))

    (error,) = load(*from_site(1, 2, 3), prune=True).errors

    assert error.startswith("Item 4, 'No. 4': It could not be withdrawn")
    assert withdrawn() == ["No. 5"]


def test_the_first_release_s_items_are_pruned_only_where_they_name_their_site(load, bring, sheet):
    load(*from_site(101, 102, 103))
    bring(sheet(ROWS), public=True)
    Origin.objects.update(source="")

    load(*from_site(101, 102), prune=True)
    report = bring(sheet(ROWS[:2]), public=True, prune=True)

    assert withdrawn() == ["No. 103"]
    assert any(line.endswith("which file they came from: 1.") for line in report.warnings)


def accounts(*numbers, site="old.example"):
    return [
        UserRecord(identity=Identity(omeka_id=n, site=site), username=f"user{n}") for n in numbers
    ]


def inactive():
    return list(User.objects.filter(is_active=False).values_list("username", flat=True))


def test_an_account_that_its_source_deleted_is_deactivated_once(load):
    load(*accounts(11, 12, 13), *accounts(14, site="other.example"), *from_site(1))
    later = [*accounts(11, 12), *from_site(1)]

    load(*later)
    rehearsal = load(*later, prune=True, dry_run=True)
    assert rehearsal.warnings == ["Account 'user13': It is no longer in the source: deactivated."]
    assert inactive() == []

    assert (load(*later, prune=True).warnings, inactive()) == (rehearsal.warnings, ["user13"])
    User.objects.update(is_active=True)
    assert (load(*later, prune=True).warnings, inactive()) == ([], [])


def test_accounts_are_only_named_if_the_source_lacks_many(load):
    load(*accounts(*range(11, 19)), *from_site(1))
    report = load(*accounts(11), *from_site(1), prune=True)
    assert (sum("can still sign in" in line for line in report.warnings), inactive()) == (7, [])


def deletion(number):
    return Deletion(identity=Identity(omeka_id=number, site="old.example"))


@pytest.mark.parametrize("dry_run", [True, False])
def test_a_deleted_record_is_named_and_counted_once(load, dry_run):
    load(*from_site(1, 2, 3))

    report = load(*from_site(1, 2), deletion(3), deletion(3), prune=True, dry_run=dry_run)

    assert report.warnings == ["'No. 3' was deleted at its source, and is withdrawn here."]
    assert (report.withdrawn, withdrawn()) == (1, [] if dry_run else ["No. 3"])


def test_the_same_deletion_does_not_overrule_staff(load, operator):
    load(*from_site(1), deletion(1))
    lifecycle.perform(operator, items()[0].pk, "resume")

    (warning,) = load(*from_site(1), deletion(1)).warnings

    assert ("was reinstated here" in warning, withdrawn()) == (True, [])


def test_a_record_that_comes_after_its_deletion_is_reported_and_not_published(load):
    load(*from_site(1), deletion(1))
    (warning,) = load(*from_site(1)).warnings
    assert ("stays withdrawn" in warning, withdrawn()) == (True, ["No. 1"])


def test_a_deletion_that_fits_the_items_of_two_catalogues_is_refused(load):
    number = Identity(key="marc:1")
    for title in ("Tides", "Orchards"):
        load(titled(title, number, values=described(title)))

    (error,) = load(Deletion(identity=number)).errors

    assert ("several items have its id" in error, withdrawn()) == (True, [])


def described(title):
    return [Value(Field("dc", name), title) for name in ("title", "creator", "subject")]
