from datetime import timedelta

import pytest
from django.contrib import admin
from django.test import Client
from django.utils import timezone

from repository.models.operations import RequestCount, Verification
from repository.plugin_api.admin import PluginAdmin
from repository.services.containers.staff_groups import set_reviewers_unchecked
from repository.services.content import lifecycle, versions
from tests.factories import PASSWORD


def menu(page):
    return page.xpath("//*[@id='nav-sidebar']//th/a/text()")


def sign_in(client, name, password, **more):
    return client.post(
        "/admin/login/", {"username": name, "password": password, "next": "/", **more}
    )


def test_signing_in_leads_back_and_is_throttled(client, make):
    make.account()
    assert sign_in(client, "member@example.org", PASSWORD)["Location"] == "/"
    client.logout()
    assert [sign_in(client, "member", "wrong").status_code for _ in range(5)] == [200] * 5
    answer = sign_in(client, "member", PASSWORD)
    assert answer.status_code == 429
    assert "Too many wrong passwords" in answer.text


def test_a_tenants_staff_name_their_institution(client, make):
    assert 'name="institution"' not in client.get("/admin/login/").text
    make.tenant("north").account("super")
    assert "do not match" in sign_in(client, "super", PASSWORD).text
    assert sign_in(client, "super", PASSWORD, institution="North").status_code == 302


def test_a_member_is_offered_their_keys_and_nothing_of_the_site(staff):
    member = staff("member")
    offered = menu(member.page(""))
    assert "API keys" in offered
    assert not {"Users", "Mounts", "Imports", "Schemas", "OAuth clients"} & set(offered)
    for model in ("user", "mount", "institution", "uploadedimport", "element", "schema"):
        assert member.client.get(f"/admin/repository/{model}/").status_code == 403


def test_a_refusal_and_an_expired_form_are_explained_on_a_page(staff, client):
    staff("contributor")
    assert "Your account may not do that" in client.get("/admin/repository/user/").text
    expired = sign_in(Client(enforce_csrf_checks=True), "contributor", PASSWORD)
    assert expired.status_code == 403
    assert "The form has expired" in expired.text


@pytest.mark.parametrize(
    ("page", "field", "typed"),
    [
        ("role", "expression", {"name": "Readers", "expression": "G:a AND"}),
        ("mount", "address", {"dialect": "omeka", "address": "nonsense"}),
        ("mount", "address", {"dialect": "omeka", "address": "/omeka/"}),
        ("mount", "profile", {"dialect": "omeka", "address": "/old/", "profile": "other"}),
    ],
)
def test_a_services_refusal_stands_beside_its_field(staff, page, field, typed):
    refused = staff().submit(f"repository/{page}/add/", **typed)
    assert refused.xpath("//ul[@class='errorlist']/@id") == [f"id_{field}_error"]
    assert refused.get_element_by_id(f"id_{field}").value.strip() == typed[field]


@pytest.mark.parametrize("role", ["member", "contributor", "admin", "super"])
def test_every_page_on_offer_opens(staff, make, role):
    make.file(make.item(tags=["sea"], collection=make.collection()))
    make.group("staff", make.account(name="other"))
    someone = staff(role)
    links = someone.page("").xpath(
        "//*[@id='nav-sidebar']//td/a/@href | //*[@id='nav-sidebar']//th/a/@href"
    )
    for link in links:
        for record in someone.page(link).xpath("//*[@id='result_list']/tbody/tr[1]/th/a/@href"):
            assert someone.page(record).xpath("//h1")
    assert links


def test_no_page_writes_around_the_services():
    """A plugin's own models have no services, so their pages use the plugin API's base class."""
    pages = [each for each in admin.site._registry.values() if not isinstance(each, PluginAdmin)]
    foreign = {each.opts.app_label for each in pages} - {"repository", "equella"}
    assert foreign == set()


def test_the_front_page_shows_holdings_fixity_and_quiet_clients(staff, make, institution):
    make.file(make.item())
    make.item(public=False)
    Verification.objects.create(files=1, damaged=1, index_problems=0)
    today = timezone.now().date()
    for client, ago in (("old-portal", 60), ("catalogue", 0)):
        RequestCount.objects.create(
            institution=institution,
            day=today - timedelta(ago),
            dialect="dspace",
            client=client,
            requests=7,
        )
    page = staff().page("")
    figures = [
        " ".join(each.text_content().split()) for each in page.xpath("//*[@class='figures']/li")
    ]
    assert figures[:2] == ["2 items", "1 published"]
    assert "1 damaged file " in page.text_content()
    assert page.xpath("//tr[.//*[@class='badge']]/th/text()") == ["old-portal"]


def test_the_count_in_moderation_is_that_of_its_list_with_new_versions(staff, make, operator):
    boss, maps = staff(), make.collection()
    first = make.item(collection=maps)
    set_reviewers_unchecked(maps, 1, make.group("Reviewers", boss.account))
    make.item(collection=maps)
    lifecycle.perform(operator, versions.start_revision(operator, first.pk).pk, "submit")

    [link] = boss.page("").xpath("//*[@class='figures']//a[contains(., 'in moderation')]")

    assert link.text_content() == "2 in moderation"
    assert len(boss.page(link.get("href")).xpath("//*[@id='result_list']/tbody/tr")) == 2


def test_changing_a_password_takes_the_present_one(staff, client):
    member, new = staff("member"), {"new": "spring tide", "again": "spring tide"}
    assert (
        "differ"
        in member.submit("password_change/", present=PASSWORD, new="a", again="b").text_content()
    )
    assert (
        "was changed" in member.submit("password_change/", present=PASSWORD, **new).text_content()
    )
    assert sign_in(client, "member", "spring tide").status_code == 302

    for _ in range(5):
        member.submit("password_change/", present=PASSWORD, **new)
    assert (
        "Too many" in member.submit("password_change/", present="spring tide", **new).text_content()
    )


def test_a_member_is_given_the_count_of_the_items_that_their_list_has(staff, make):
    member = staff("member")
    make.item("Theirs", owner=member.account.user.uuid)
    make.item("Another's")
    figures = member.page("").xpath("//*[@class='figures']/li")
    assert [each.text_content() for each in figures[:2]] == ["1 item", "1 published"]


def test_the_default_institution_offers_only_what_can_be_changed(staff, institution):
    boss, path = staff(), f"repository/institution/{institution.pk}/change/"
    assert not {"url", "enabled", "admin_token"} & set(boss.page(path).xpath("//input/@name"))
    boss.submit(path, time_zone="Europe/Paris")
    institution.refresh_from_db()
    assert (institution.time_zone, institution.enabled) == ("Europe/Paris", True)
