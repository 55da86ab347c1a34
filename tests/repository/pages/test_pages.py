from datetime import UTC, datetime

from lxml import html

from repository import demo
from repository.access import who
from repository.access.entries import only_for
from repository.models import Item
from repository.services.containers import communities


def read(client, path):
    answer = client.get(path)
    assert answer.status_code == 200
    return html.fromstring(answer.content)


def test_browsing_leads_from_home_to_an_item(client, make, operator):
    faculty = communities.create(operator, communities.CommunityChanges(name="Faculty"))
    make.item("Tides", collection=make.collection("Theses", community=faculty))
    make.collection("Staff only", community=faculty, private=True)
    page = read(client, "/")
    for name in ("Faculty", "Theses", "Tides"):
        assert "Staff only" not in page.text_content()
        page = read(client, page.xpath("//main//a[.=$name or bdi=$name]/@href", name=name)[0])
        assert page.xpath("//h1/text()") == [name]
    assert page.xpath("//nav[@class='trail']//a/text()") == ["Home", "Faculty", "Theses"]


def test_markup_is_sanitised_or_shown_as_text(client, make):
    planted = '<script>x()</script><a href="javascript:x()" onclick="x()">Brass</a>'
    item = make.item(planted, make.text("description", f"<em>Fine</em>{planted}", html=True))
    page = read(client, f"/item/{item.uuid}/")
    assert page.xpath("//h1/text()") == [planted]
    assert page.xpath("//*[contains(@class, 'abstract')]/em/text()") == ["Fine"]
    assert page.xpath("//script/@type") == ["application/ld+json"]
    assert page.xpath("//script[not(@type)] | //@onclick | //a[starts-with(@href, 'java')]") == []


def test_an_item_page_has_citation_tags(client, make):
    item = make.item(
        "Tides", make.text("contributor.author", "Survey Office"), make.text("date.issued", "1911")
    )
    make.file(item, "tides.pdf", b"%PDF-1.4")
    tags = read(client, f"/omeka/item/{item.uuid}/").xpath("//meta[starts-with(@name, 'citation')]")
    assert {tag.get("name"): tag.get("content") for tag in tags} == {
        "citation_title": "Tides",
        "citation_author": "Survey Office",
        "citation_publication_date": "1911",
        "citation_abstract_html_url": f"http://testserver/item/{item.uuid}/",
        "citation_pdf_url": "http://testserver/omeka/download/1/tides.pdf",
    }


def test_closed_files_say_why_and_open_after_signing_in(client, make):
    item, lifted = make.item(), datetime(2999, 5, 1, tzinfo=UTC)
    make.file(item, "members.txt", b"words", rules=only_for("VIEW_ATTACHMENTS", [who.SIGNED_IN]))
    make.file(item, "later.txt", rules=only_for("VIEW_ATTACHMENTS", [], lifted))
    assert read(client, f"/item/{item.uuid}/").xpath("//*[@class='closed']/text()") == [
        "Sign in to see if you may download it",
        "Under embargo until 1 May 2999",
    ]
    assert client.get("/download/1/members.txt").status_code == 403
    client.force_login(make.account().user)
    assert client.get("/download/1/members.txt").getvalue() == b"words"
    assert client.get("/download/2/later.txt").status_code == 403


def test_drafts_and_provenance_are_for_those_who_may_edit(client, make):
    note = make.text("description.provenance", "Sent by the registry")
    live, draft = make.item("Live", note), make.item(public=False)
    assert "registry" not in client.get(f"/item/{live.uuid}/").text
    assert client.get(f"/item/{draft.uuid}/").status_code == 404
    client.force_login(make.account("admin").user)
    assert "registry" in client.get(f"/item/{live.uuid}/").text
    assert "The public cannot see this item" in client.get(f"/item/{draft.uuid}/").text


def test_another_institutions_session_counts_for_nothing(client, make):
    draft = make.item(public=False)
    client.force_login(make.tenant().account("super").user)
    assert client.get(f"/item/{draft.uuid}/").status_code == 404


def test_the_demo_is_added_once_and_its_examples_answer(client, institution):
    first, second = demo.install(institution), demo.install(institution)
    assert Item.objects.count() == 32
    assert any("Password" in line for line in first)
    assert not any("Password" in line for line in second)
    paths = [line.partition("{origin}")[2] for line in second if "curl" in line]
    assert len(paths) == 4
    for path in paths:
        assert b"The Saltmere lighthouse at dusk" in client.get(path).getvalue()
    assert client.get("/picture/1/square.jpg")["Content-Type"] == "image/jpeg"
