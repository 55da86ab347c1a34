from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.models import Item
from repository.services import rules
from repository.services.content import items
from repository.services.people import id_changes


def test_the_items_that_name_an_id_change_together_whatever_their_number(operator, make):
    def queries_to_change(old, count):
        changes = items.ItemChanges(collaborators=[old, "m"])
        for number in range(count):
            items.update(operator, make.item(f"Tides {number}").pk, changes)
        with CaptureQueriesContext(connection) as queries:
            id_changes.change_user_id(operator, old, f"z{old}")
        return len(queries)

    queries_to_change("a", 1)
    assert queries_to_change("b", 2) == queries_to_change("c", 6)

    held = Item.objects.order_by("pk").values_list("collaborators", "access_class")
    before = list(held.all())
    assert [names for names, _ in before] == [["m", "za"]] + [["m", "zb"]] * 2 + [["m", "zc"]] * 6
    rules.reclassify(Item.objects.all())
    assert list(held.all()) == before
