"""A curator builds an exhibit in the admin."""

import pytest
from django.contrib.contenttypes.models import ContentType

from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from tests.plugins.exhibits import block_of, exhibit_of, page_of, pictured

EDITOR = "/admin/bundled_exhibits"


def errors(page):
    return page.xpath("//ul[contains(@class, 'errorlist')]/li/text()")


def follow(curator, page, label):
    return curator.page(page.xpath("//a[.=$label]/@href", label=label)[0])


def attaching(*items):
    rows = {f"attachments-{number}-item": item.pk for number, item in enumerate(items)}
    return {"attachments-TOTAL_FORMS": len(items), **rows}


def test_a_contributor_goes_from_nothing_to_a_public_page(staff, make, client, visitor):
    curator, ketch, log = staff("contributor"), pictured(make, "Ketch"), make.item("Log")
    typed = {"title": "Harbour", "slug": "harbour", "tag_names": "sea, Boats", "public": "on"}

    form = curator.submit(f"{EDITOR}/exhibit/add/", **typed)
    form = curator.submit(follow(curator, form, "Add a page"), title="Boats", slug="boats")
    form = curator.submit(
        follow(curator, form, "Add a block"),
        text="<p>Under sail.</p>",
        file_position="right",
        **attaching(ketch, log),
    )

    assert form.findtext(".//h1") == "Change exhibit page"
    exhibit, [page] = visitor.read("exhibits/1"), visitor.read("exhibit_pages")
    assert [tag["name"] for tag in exhibit["tags"]] == ["Boats", "sea"]
    assert exhibit["owner"]["id"] == curator.account.user.omeka_id
    [block] = page["page_blocks"]
    assert block["layout"] == "file-text"
    assert (page["order"], block["order"], block["options"]) == (1, 1, {"file-position": "right"})
    assert ["file" in each for each in block["attachments"]] == [True, False]
    client.logout()
    assert "Under sail." in client.get("/exhibits/show/harbour/boats").text


def test_saving_a_block_keeps_what_its_form_cannot_show(staff, institution, make):
    options = {"speed": "400", "file-size": "huge"}
    page = page_of(exhibit_of(institution))
    block = block_of(page, pictured(make, "Ketch"), layout="neatline", options=options)
    staff("admin").submit(f"{EDITOR}/block/{block.pk}/change/", per_slide="3")
    block.refresh_from_db()
    assert (block.layout, block.options) == ("neatline", options | {"per-slide": "3"})
    assert block.attachments.get().file.name == "view.png"


def test_bad_slugs_and_loops_are_refused(staff, institution):
    curator, exhibit = staff("admin"), exhibit_of(institution)
    top = page_of(exhibit)
    child = page_of(exhibit, "ferries", parent=top)
    add_page = f"{EDITOR}/exhibitpage/add/?exhibit={exhibit.pk}"
    for path, typed, error in (
        (f"{EDITOR}/exhibit/add/", {"slug": "HARBOUR"}, "Another exhibit has this slug."),
        (f"{EDITOR}/exhibit/add/", {"slug": "a/b"}, "Use only letters"),
        (f"{EDITOR}/exhibit/add/", {"slug": "a", "tag_names": "x" * 300}, "A tag may have"),
        (add_page, {"slug": "boats"}, "Another page at this level has this slug."),
        (add_page, {"slug": ".."}, "Use only letters"),
        (add_page, {"slug": "a", "exhibit": "x"}, "Select a valid choice"),
        (f"{EDITOR}/exhibitpage/{top.pk}/change/", {"parent": child.pk}, "A page cannot be below"),
    ):
        assert errors(curator.submit(path, title="New", **typed))[0].startswith(error)
    assert (Exhibit.objects.count(), ExhibitPage.objects.count()) == (1, 2)


@pytest.mark.parametrize("outsider", ["contributor", "another institution's super"])
def test_nobody_edits_what_is_not_theirs(staff, institution, make, client, outsider):
    page = page_of(exhibit_of(institution, "plans", public=False))
    block = block_of(page)
    curator = staff(outsider) if outsider == "contributor" else staff("super", make.tenant())

    for record in (page.exhibit, page, block):
        path = f"{EDITOR}/{record._meta.model_name}/{record.pk}"
        assert client.get(f"{path}/change/").url == "/admin/"
        client.post(f"{path}/delete/", {"post": "yes"})
        shortcut = f"/admin/r/{ContentType.objects.get_for_model(record).pk}/{record.pk}/"
        assert client.get(shortcut).status_code == 404
    assert errors(curator.submit(f"{EDITOR}/block/add/?page={page.pk}", page=page.pk))
    typed = {"exhibit": page.exhibit_id, "title": "New", "slug": "new"}
    assert errors(curator.submit(f"{EDITOR}/exhibitpage/add/", **typed))
    assert (ExhibitPage.objects.count(), Block.objects.count()) == (1, 1)


def test_another_institutions_item_cannot_be_attached(staff, institution, make):
    page, foreign = page_of(exhibit_of(institution)), make.tenant().item("Fjord")
    form = staff("admin").submit(f"{EDITOR}/block/add/?page={page.pk}", **attaching(foreign))
    assert errors(form)[0].startswith("Select a valid choice")
    assert not Block.objects.exists()


def test_deleting_a_block_leads_back_to_its_page(staff, institution, make):
    block = block_of(page_of(exhibit_of(institution)), make.item("Ketch"))
    form = staff("admin").submit(f"{EDITOR}/block/{block.pk}/delete/")
    assert (form.findtext(".//h1"), Attachment.objects.count()) == ("Change exhibit page", 0)


def test_a_public_page_links_its_editors_to_its_form(staff, institution, switch_on):
    switch_on("ExhibitBuilder")
    page_of(exhibit_of(institution))
    curator = staff("admin")
    for path, heading in (("", "Change exhibit"), ("/boats", "Change exhibit page")):
        shown = curator.page(f"/omeka/exhibits/show/harbour{path}")
        assert follow(curator, shown, "Edit").findtext(".//h1") == heading
