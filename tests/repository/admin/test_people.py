import pytest

from dialects.equella.models import OAuthClient
from repository.access import credentials
from repository.models import ApiKey, Group, Membership, Role, User


def errors_at(page, field):
    return page.xpath(f"//*[@id='id_{field}_error']/li/text()")


def test_a_new_user_can_sign_in(staff, institution):
    staff().submit(
        "repository/user/add/", username="clerk", role="contributor", new_password="tide table"
    )
    assert credentials.sign_in(institution, "clerk", "tide table", "").role == "contributor"


def test_a_refusal_stands_beside_its_field_and_keeps_what_was_typed(staff):
    page = staff().submit("repository/user/add/", username="SUPER", first_name="Front desk")
    assert errors_at(page, "username") == ["The username 'SUPER' is taken."]
    assert page.xpath("//input[@name='first_name']/@value") == ["Front desk"]
    assert User.objects.count() == 1


def test_saving_a_shared_email_address_warns_that_it_signs_nobody_in(staff, make):
    def warnings(page):
        return page.xpath("//*[@class='messagelist']/*[@class='warning']/text()")

    boss, _ = staff(), make.account(name="clerk")
    page = boss.submit("repository/user/add/", username="porter", email="Clerk@example.org")
    assert warnings(page) == [
        "This email address is also that of clerk. A shared address signs nobody in,"
        " so these accounts must give their usernames, in DSpace’s clients too."
    ]
    porter = f"repository/user/{User.objects.get(username='porter').pk}/change/"
    assert not warnings(boss.submit(porter, email="porter@example.org"))
    assert not warnings(boss.submit(porter, email=""))
    assert not warnings(boss.submit("repository/user/add/", username="robot"))


def test_an_admin_reads_users_but_cannot_change_them(staff):
    someone = staff("admin")
    path = f"/admin/repository/user/{someone.account.user.pk}/change/"
    assert "admin@example.org" in someone.page(path).text_content()
    assert someone.client.post(path, {"username": "admin", "role": "super"}).status_code == 403


def test_another_institutions_records_are_out_of_reach(staff, make):
    ours, group = make.account(name="ours"), make.group("Our staff")
    boss = staff("super", make.tenant())
    assert "ours" not in boss.page("repository/user/").text_content()
    assert "doesn’t exist" in boss.page(f"repository/user/{ours.user.pk}/change/").text_content()
    assert errors_at(boss.submit("repository/group/add/", name="Theirs", parent=group.pk), "parent")
    assert errors_at(boss.submit("repository/apikey/add/", account="ours"), "account")


def test_members_are_typed_by_name_and_ids_with_no_account_stay(staff, make):
    member, group = make.account(), make.group("staff")
    Membership.objects.create(group=group, user_id="from-directory")
    boss, path = staff(), f"repository/group/{group.pk}/change/"
    assert errors_at(boss.submit(path, members="nobody"), "members")
    boss.submit(path, members="from-directory\r\nMember")
    assert set(group.memberships.values_list("user_id", flat=True)) == {
        "from-directory",
        member.user.uuid,
    }
    boss.submit(f"repository/group/{group.pk}/delete/")
    assert not Group.objects.filter(pk=group.pk).exists()


@pytest.mark.parametrize(("expression", "count"), [("G:staff U:17 NOT AND", 1), ("G:staff AND", 0)])
def test_a_role_needs_a_well_formed_expression(staff, expression, count):
    staff().submit("repository/role/add/", name="Editors", expression=expression)
    assert Role.objects.count() == count


def test_a_key_is_shown_once_and_can_be_revoked(staff, make, institution):
    other = ApiKey.objects.get(user=make.account(name="other").user)
    member = staff("member")
    [key] = member.submit("repository/apikey/add/", label="Harvester").xpath(
        "//*[@id='secret']/text()"
    )
    assert credentials.user_with_key(institution, key, "") == member.account.user
    listing = member.page("repository/apikey/")
    assert key not in listing.text_content()
    assert len(listing.xpath("//*[@id='result_list']/tbody/tr")) == 2

    member.submit(f"repository/apikey/{ApiKey.objects.get(label='Harvester').pk}/delete/")
    member.client.post(f"/admin/repository/apikey/{other.pk}/delete/", {"post": "yes"})

    assert credentials.user_with_key(institution, key, "") is None
    assert ApiKey.objects.filter(pk=other.pk).exists()


def test_an_oauth_client_made_here_signs_in_until_its_token_is_removed(staff, client):
    boss = staff()
    boss.submit("equella/oauthclient/add/", name="Loader", acts_as="super")
    made = OAuthClient.objects.get()
    grant = {
        "grant_type": "client_credentials",
        "client_id": made.client_id,
        "client_secret": made.secret,
    }
    token = client.get("/equella/oauth/access_token", grant).json()["access_token"]
    boss.submit(f"equella/oauthclient/{made.pk}/change/", name="Night loader")
    assert client.get("/equella/api/search", {"access_token": token}).status_code == 200

    [page] = boss.page("equella/oauthtoken/").xpath(
        "//*[@id='result_list']//th/a[.='Night loader']/@href"
    )
    boss.submit(page.replace("/change/", "/delete/"))

    assert client.get("/equella/api/search", {"access_token": token}).status_code == 403


def test_a_super_cannot_shut_themselves_out(staff):
    boss = staff()
    own = f"repository/user/{boss.account.user.pk}/change/"
    boss.submit(own, first_name="Ada", role="member", is_active=None)
    assert User.objects.values_list("first_name", "role", "is_active").get() == (
        "Ada",
        "super",
        True,
    )
