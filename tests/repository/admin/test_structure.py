import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from repository.access import who
from repository.access.entries import Entry, only_for
from repository.demo import pictures
from repository.models import Bitstream, Collection, Community, Item, StepState
from repository.services import rules
from repository.services.containers.workflows import workflows
from repository.services.entities import EntityChanges
from repository.workflow.steps import Step


def at(collection, page="change"):
    return f"repository/collection/{collection.pk}/{page}/"


def community(boss, name, within=""):
    boss.submit("repository/community/add/", name=name, within=within and within.pk)
    return Community.objects.get(name=name)


def test_communities_form_a_tree_with_no_loop(staff):
    boss = staff("admin")
    town = community(boss, "Town")
    harbour = community(boss, "Harbour", town)
    community(boss, "College")
    tree = boss.page("repository/community/").xpath("//*[contains(@class, 'tree')]/li")
    assert [(each.findtext("div/a"), each.get("style")[-1]) for each in tree] == [
        *(("College", "0"), ("Town", "0"), ("Harbour", "1"))
    ]
    path = f"repository/community/{town.pk}/"
    looped = boss.submit(path + "change/", within=harbour.pk)
    assert "under itself" in looped.get_element_by_id("id_within_error").text_content()
    assert "elsewhere first" in boss.submit(path + "delete/").text_content()
    boss.submit(f"repository/community/{harbour.pk}/change/", within="")
    boss.submit(path + "delete/")
    assert sorted(map(str, Community.objects.all())) == ["College", "Harbour"]


@pytest.mark.parametrize("model", [Community, Collection])
def test_a_logo_is_set_kept_replaced_and_removed(staff, client, model):
    boss, kind = staff("admin"), model._meta.model_name
    first, second = (SimpleUploadedFile(f"{n}.jpg", pictures.chart(n)) for n in (0, 1))
    boss.submit(f"repository/{kind}/add/", name="Harbour", picture=first)
    record = model.objects.get()
    path = f"repository/{kind}/{record.pk}/change/"

    def logos(page):
        return [client.get(src).getvalue() for src in page.xpath("//*[@class='logo']/img/@src")]

    assert logos(boss.submit(path, name="Port", _continue="")) == [pictures.chart(0)]
    assert logos(boss.submit(path, picture=second, _continue="")) == [pictures.chart(1)]
    [public] = boss.page(f"/{kind}/{record.uuid}/").xpath("//img[@class='logo']/@src")
    assert client.get(public)["Content-Type"] == "image/jpeg"

    refused = boss.submit(path, name="Quay", picture=SimpleUploadedFile("logo.png", b"Words"))
    assert "Choose a picture" in refused.get_element_by_id("id_picture_error").text_content()
    assert refused.get_element_by_id("id_name").value == "Quay"
    assert (model.objects.get().name, logos(refused)) == ("Port", [pictures.chart(1)])

    boss.submit(path, **{"picture-clear": "on"})
    assert not Bitstream.objects.exists()


def test_a_collection_outlives_its_last_community(staff, make):
    boss = staff("admin")
    town, college = community(boss, "Town"), community(boss, "College")
    boss.submit("repository/collection/add/", name="Maps", within=[town.pk, college.pk])
    maps = Collection.objects.get()
    assert maps.communities.count() == 2
    item = make.item(collection=maps)
    boss.submit(at(maps), within=None)
    assert (maps.communities.count(), maps.items.get().status) == (0, "live")
    boss.submit(at(maps, "delete"))
    assert Item.objects.values_list("pk", "collection").get() == (item.pk, None)


def test_a_communitys_administrators_manage_only_what_is_in_it(staff, make):
    keeper = make.account(name="keeper")
    boss = staff()
    town, college = community(boss, "Town"), community(boss, "College")
    group = make.group("Town staff", keeper)
    boss.submit(f"repository/community/{town.pk}/change/", administrators=group.pk)
    boss.client.force_login(keeper.user)

    boss.submit("repository/collection/add/", name="Theirs", within=college.pk)
    boss.submit("repository/collection/add/", name="Ours", within=town.pk, submitters=group.pk)

    assert Collection.objects.values_list("name", "submitters").get() == ("Ours", None)
    assert "College" not in boss.page("repository/community/").text_content()


def test_who_sees_and_who_downloads_are_plain_choices(staff, make, guest):
    maps, boss = make.collection(), staff("admin")
    member, reader = make.account(), make.account(name="reader")
    group = who.group(make.group("Readers", reader).uuid)
    make.file(make.item(collection=maps))

    def rights():
        return [
            (Item.objects.shown_to(a).count(), Bitstream.objects.downloadable_by(a).count())
            for a in (guest, member.actor, reader.actor)
        ]

    assert "Tick at least" in boss.submit(at(maps), downloads_kind="groups").text_content()
    boss.submit(at(maps), records_kind="signed-in", downloads_kind="groups", downloads_groups=group)
    boss.submit(at(maps), name="Charts")
    assert rights() == [(0, 0), (1, 0), (1, 1)]
    boss.submit(at(maps), records_kind="open", downloads_kind="closed")
    assert rights() == [(1, 0), (1, 0), (1, 0)]
    boss.submit(at(maps), downloads_kind="open")
    assert rules.of_collection(maps) == rules.Security([], {}, [])


@pytest.mark.parametrize(
    "written",
    [
        [Entry("VIEW_ITEM", "I:10.0.0.0%2F8"), Entry("VIEW_ITEM", "*", False)],
        only_for("VIEW_ITEM", [who.SIGNED_IN]),
        [*only_for("VIEW_ITEM", ["U:17"]), *only_for("DISCOVER_ITEM", ["U:17"])],
    ],
)
def test_a_plain_choice_leaves_written_rules_alone(staff, make, written):
    security = rules.Security(written, {"draft": [Entry("EDIT_ITEM", "U:17")]}, [])
    maps, boss = make.collection(security=security), staff("admin")
    assert "Other rules apply too" in boss.page(at(maps)).text_content()
    boss.submit(at(maps), records_kind="closed")
    assert len(rules.of_collection(maps).rules) == len(written) + 2
    boss.submit(at(maps), records_kind="open")
    assert rules.of_collection(maps) == security


@pytest.mark.parametrize(("status", "notes"), [("live", 1), ("draft", 0)])
def test_a_plain_choice_tells_of_rules_on_the_published_items(staff, make, status, notes):
    closing = only_for("VIEW_ATTACHMENTS", [who.EXEMPT])
    maps = make.collection(security=rules.Security(statuses={status: closing}))
    assert staff("admin").page(at(maps)).text_content().count("Other rules apply too") == notes


def test_a_stale_collection_form_is_refused(staff, make):
    maps, boss = make.collection(), staff("admin")
    opened = boss.page(at(maps))
    boss.submit(at(maps), records_kind="closed")
    assert "Someone else changed" in boss.submit(opened, name="Charts").text_content()
    assert len(rules.of_collection(maps).rules) == 2


def test_a_group_moderates_a_collection(staff, make, client):
    maps, moderator, boss = make.collection(), make.account(name="moderator"), staff("admin")
    boss.submit(at(maps), reviewers_1=make.group("Reviewers", moderator).pk)
    good, poor = make.item("Tides", collection=maps), make.item("Buoys", collection=maps)
    first, second = (
        f"repository/stepstate/{StepState.objects.get(item=item, is_task=True).pk}/change/"
        for item in (good, poor)
    )
    assert not boss.page(first).xpath("//*[@name='verdict']")
    assert "not a moderator" in boss.submit(first, verdict="accept").text_content()
    assert "no longer waiting for you" in staff("contributor").page(first).text_content()
    client.force_login(moderator.user)

    boss.submit(first, verdict="comment", message="Checking the date.")
    assert "Checking the date." in boss.page(first).text_content()
    boss.submit(first, verdict="accept")
    assert boss.submit(second, verdict="reject").xpath("//*[@id='id_message_error']")
    queue = boss.submit(second, verdict="reject", message="No source.")

    assert not queue.xpath("//*[@id='result_list']")
    assert dict(Item.objects.values_list("title", "status")) == {
        "Tides": "live",
        "Buoys": "rejected",
    }
    client.force_login(boss.account.user)
    assert "No source." in boss.page(f"repository/item/{poor.pk}/change/").text_content()


def test_changing_the_kind_of_moderation_publishes_nothing(staff, make, operator):
    root = Step(children=[Step(type="task", names={"en": "Check"}, users=["17"])]).stored()
    workflow = workflows.create(operator, EntityChanges(names={"en": "Own"}, values={"root": root}))
    maps, boss = make.collection(workflow_id=workflow.pk), staff("admin")
    group = make.group("Reviewers", make.account())
    make.item(collection=maps)
    assert (
        "Check: a user who has no account here (id 17)"
        in boss.page(f"repository/workflow/{workflow.pk}/change/").text_content()
    )

    assert "has a workflow already" in boss.submit(at(maps), reviewers_1=group.pk).text_content()
    boss.submit(at(maps), reviewers_1=group.pk, workflow="")
    assert StepState.objects.get(is_task=True).moderators == "G:Reviewers"
    assert "Choose either" in boss.submit(at(maps), workflow=workflow.pk).text_content()
    boss.submit(at(maps), reviewers_1="", workflow=workflow.pk)
    assert StepState.objects.get(is_task=True).moderators == "U:17"
    assert Item.objects.values_list("status", "was_public").get() == ("moderating", False)
