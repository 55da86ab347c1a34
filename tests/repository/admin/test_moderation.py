import pytest

from repository.models import Group
from repository.services.containers.staff_groups import set_reviewers_unchecked

TO_THE_TASK = "//a[.='Accept or reject it']/@href"


@pytest.fixture
def reviewers(make):
    return make.group("Reviewers", make.account())


@pytest.fixture
def submitted(make, reviewers):
    maps = make.collection("Maps")
    set_reviewers_unchecked(maps, 1, reviewers)
    return f"repository/item/{make.item(collection=maps).pk}/change/"


def test_an_items_page_leads_to_its_task_and_then_says_why_it_was_rejected(
    staff, reviewers, submitted
):
    boss = staff("admin")
    assert not boss.page(submitted).xpath(TO_THE_TASK)
    reviewers.memberships.create(user_id=boss.account.user.uuid)
    [task] = boss.page(submitted).xpath(TO_THE_TASK)

    boss.submit(task, verdict="reject", message="Add a date.")

    assert "Add a date." in boss.page(submitted).get_element_by_id("rejection").text_content()
    assert not boss.submit(submitted, _publish="").xpath("//*[@id='rejection']")


def test_a_group_is_not_deleted_while_it_moderates(staff, reviewers, submitted):
    page = staff().submit(f"repository/group/{reviewers.pk}/delete/")
    assert "It moderates “Maps”" in page.text_content()
    assert Group.objects.filter(pk=reviewers.pk).exists()
