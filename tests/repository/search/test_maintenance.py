from django.core.management import call_command
from django.db import connection

from repository import search
from repository.background import jobs
from repository.models import Comment, Item
from repository.models.search import FieldValue, Heading, Passage
from repository.services.content import lifecycle


def test_a_purge_leaves_nothing_in_the_index(make, operator):
    item = make.item("Tides", make.text("description.provenance", "Bequest"))
    make.file(item)
    jobs.run_pending()
    lifecycle.purge(operator, item.pk)
    assert [model.objects.count() for model in (Passage, Heading, FieldValue)] == [0, 0, 0]
    assert search.check() == []


def test_the_check_names_the_items_that_are_out_of_date(make, find):
    sound, lost, commented = make.item("Sound"), make.item("Lost"), make.item("Commented")
    make.file(sound)
    jobs.run_pending()
    Passage.objects.filter(item=lost).delete()
    Comment.objects.create(item=commented, text="Foxed")
    assert search.check() == [
        f"The search index is out of date for Lost ({lost.uuid}/1).",
        f"The search index is out of date for Commented ({commented.uuid}/1).",
    ]

    search.rebuild(Item.objects.all())

    assert (search.check(), find("lost"), find("noon")) == ([], ["Lost"], ["Sound"])


def test_reindex_mends_a_damaged_index_and_reads_the_files_again(make, find, transactional_db):
    make.file(make.item("Tides"))
    jobs.Job.objects.all().delete()
    damage = {
        "sqlite": "INSERT INTO repository_passage_fts (repository_passage_fts)"
        " VALUES ('delete-all')",
        "postgresql": "UPDATE pg_index SET indisvalid = false"
        " WHERE indexrelid = 'passage_vector'::regclass",
    }
    with connection.cursor() as cursor:
        cursor.execute(damage[connection.vendor])
    assert search.check() == ["The search index is damaged."]

    call_command("reindex")
    jobs.run_pending()

    assert (search.check(), find("tides noon")) == ([], ["Tides"])
