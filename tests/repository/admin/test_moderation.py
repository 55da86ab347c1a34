import pytest

from repository.errors import Forbidden
from repository.models import Group, Item, Status, StepState, User, Workflow
from repository.services.containers.staff_groups import set_reviewers_unchecked
from repository.services.content import moderation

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


def deciders(someone, item_page):
    """Return what the item's page and the queue say of who can decide."""
    [on_item] = someone.page(item_page).xpath("//*[@id='deciders']/p")
    queue = someone.page("repository/stepstate/")
    [in_queue] = queue.xpath("//td[@class='field-who_can_decide']/text()")
    assert in_queue in on_item.text_content()
    return in_queue


def test_an_administrator_sees_who_can_decide_but_cannot_take_their_place(
    staff, reviewers, submitted
):
    boss, task = staff("admin"), StepState.objects.get(is_task=True, complete=False)
    member = reviewers.memberships.get().user_id
    name = User.objects.get(uuid=member).full_name
    assert deciders(boss, submitted) == f"{name}."
    assert not boss.page("repository/stepstate/?whose=mine").xpath("//*[@id='result_list']")
    assert not boss.page(f"repository/stepstate/{task.pk}/change/").xpath("//*[@name='verdict']")
    with pytest.raises(Forbidden):
        moderation.accept(boss.account.actor, task.item_id, task.step)
    assert not staff("contributor").page("repository/stepstate/").xpath("//*[@id='result_list']")


@pytest.mark.parametrize("unanimous", [False, True])
def test_an_administrator_decides_a_task_that_has_no_moderator_left(
    staff, make, reviewers, submitted, unanimous
):
    workflow = Workflow.objects.get()
    workflow.root["children"][0]["unanimous"] = unanimous
    workflow.save()
    reviewers.memberships.update(user_id="only-in-the-old-directory")
    task = StepState.objects.get(is_task=True, complete=False)
    with pytest.raises(Forbidden):
        moderation.accept(make.account("contributor").actor, task.item_id, task.step)

    boss = staff("admin")
    assert deciders(boss, submitted) == (
        "Only an administrator. It waits for members of “Reviewers”, and no active account is left."
    )
    boss.submit(boss.page(submitted).xpath(TO_THE_TASK)[0], verdict="accept")
    assert Item.objects.get(pk=task.item_id).status == Status.LIVE


def test_a_task_for_anyone_signed_in_is_not_left_to_administrators(staff, submitted):
    StepState.objects.update(moderators="R:TLE_LOGGED_IN_USER_ROLE")
    assert deciders(staff("admin"), submitted) == "Any of: people who are signed in."


def test_an_item_in_moderation_without_a_task_is_listed_and_can_start_afresh(staff, submitted):
    StepState.objects.all().delete()
    boss = staff("admin")
    [link] = boss.page("repository/stepstate/").xpath("//*[@id='without-task']//a/@href")
    assert "no open task" in boss.page(link).get_element_by_id("deciders").text_content()
    boss.act("withdraw", Item.objects.get())
    boss.act("publish", Item.objects.get())
    assert StepState.objects.filter(is_task=True, complete=False).count() == 1
