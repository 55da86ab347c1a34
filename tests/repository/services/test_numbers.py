from repository.models import Community, Item, Series
from repository.services import numbers
from repository.services.content import lifecycle


def imported(institution, **legacy):
    community = Community(institution=institution, name="Imported")
    wishes = {Series[name]: value for name, value in legacy.items()}
    clashes = numbers.assign_imported(institution, [(community, wishes)])
    community.save()
    return community, clashes


def test_a_provisional_number_yields_to_a_legacy_one(institution):
    filled_in, _ = imported(institution)
    legacy, clashes = imported(institution, dspace_id=filled_in.dspace_id)
    filled_in.refresh_from_db()
    assert (legacy.dspace_id, filled_in.dspace_id, clashes) == (1, 2, [])


def test_of_two_fixed_handles_the_newcomer_gets_a_fresh_one(make, institution):
    item = make.item()
    newcomer, [clash] = imported(institution, handle=item.handle)
    assert (clash.wanted, newcomer.handle) == ("123456789/1", "123456789/2")
    assert Item.objects.get().handle == "123456789/1"


def test_new_numbers_continue_above_the_highest_and_are_never_reused(make, institution, operator):
    imported(institution, handle="123456789/500")
    imported(institution, handle="2429/9000")
    lifecycle.purge(operator, make.item(public=False).pk)
    item = make.item()
    assert (item.omeka_id, item.handle) == (2, "123456789/502")
