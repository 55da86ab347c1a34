"""Pages of HTML are compared by the items that they lead to."""

import pytest
from django.core.management import CommandError
from lxml import html

from tests.stub_server import Reply

FILTERED = "/items/browse?tags=quay"


def page(body, **headers):
    return Reply(f"<html><body>{body}</body></html>", headers=headers, media_type="text/html")


def listing(pattern, numbers, further=""):
    return page("".join(f'<a href="{pattern.format(n)}">Item</a>' for n in numbers) + further)


def old_list(*numbers, further=""):
    return listing("/items/show/{}", numbers, further)


def new_list(*numbers, further=""):
    return listing("/item/u{}/", numbers, further)


def moved(location):
    return Reply("", 301, {"Location": location})


@pytest.fixture
def run(serve, compare):
    """Compare two tables of pages. The new server also has a page for each item."""

    def item(target):
        canonical = f'<link rel="canonical" href="{{here}}/items/show/{target.rstrip("/")[-1]}">'
        is_container = target.endswith("/0")
        return page(canonical, Link="" if is_container else "<https://schema.org/AboutPage>")

    def run(old, new, *options):
        urls = serve(old.get).url, serve(lambda target: new.get(target) or item(target)).url
        report = compare(*urls, list(old)[:1], "--json", *options).report
        found = [(d["field"], d["old"], d["new"]) for d in report["routes"][0]["differences"]]
        return found, report["long_lists"]

    return run


def test_a_list_that_ignores_its_filter_differs(run):
    found, _ = run({FILTERED: old_list(1)}, {FILTERED: new_list(1, 2, 3)})
    assert found == [("items", "1 listed", '3 listed, 2 only here, such as "/items/show/2"')]


def test_a_filter_that_found_nothing_must_find_nothing(run):
    found, _ = run({FILTERED: old_list()}, {FILTERED: new_list(1)})
    assert [field for field, *_ in found] == ["items"]


def test_addresses_order_paging_and_menus_make_no_difference(run):
    further = '<li class="pagination_next"><a href="?tags=quay&amp;page=2">More</a></li>'
    old = {
        FILTERED: old_list(3, 2, further=f'{further}<nav><a href="/items/show/9">About</a></nav>'),
        f"{FILTERED}&page=2": old_list(1, further='<a href="?tags=quay">Previous Page</a>'),
    }
    new = {FILTERED: moved("/search/?tag=quay"), "/items/browse": moved("/search/")}
    new |= {"/search/?tag=quay": new_list(1, 2, 3), "/search/": new_list(1, 2, 3, 4)}
    assert run(old, new) == ([], 0)


def test_a_redirect_that_drops_a_filter_is_named(run):
    new = {FILTERED: moved("/search/"), "/items/browse": moved("/search/"), "/search/": new_list(1)}
    expected = ("filter.tags", "asked for", "dropped by the redirect to /search/")
    assert run({FILTERED: old_list(1)}, new) == ([expected], 0)
    assert run({FILTERED: old_list(1)}, new, "--ignore", "tags") == ([], 0)


def test_the_old_page_of_a_container_may_show_only_some_of_its_items(run):
    old = {"/handle/7/0": listing("/handle/7/{}", (0, 1, 2))}
    assert run(old, {"/handle/7/0": new_list(1, 2, 3)})[0] == []
    found, _ = run(old, {"/handle/7/0": new_list(1, 3)})
    assert found[0][1] == 'at least 2 listed, 1 only here, such as "/items/show/2"'


def test_lists_that_were_not_read_whole_are_not_equal_unless_that_is_ignored(run):
    further = '<a rel="next" href="?page=2">More</a>'
    old, new = old_list(1, further=further), new_list(2, further=further)
    tables, short = ({FILTERED: old}, {FILTERED: new}), "1 read, and it goes on beyond --pages 1"
    assert run(*tables, "--pages", "1") == ([("unread", short, short)], 0)
    assert run(*tables, "--pages", "1", "--ignore", "unread") == ([], 1)


def test_a_list_with_a_broken_page_is_not_equal(run):
    old = {FILTERED: old_list(1, further='<a rel="next" href="?page=2">More</a>')}
    found, _ = run(old | {"/items/browse?page=2": Reply("", 500)}, {FILTERED: new_list(1, 2)})
    assert found == [
        ("unread", "1 read, and one of its pages answered 500", "2 read, which is all")
    ]


@pytest.mark.parametrize("target", ["/items/browse/2", "/items/browse/page/2"])
def test_omekas_pager_is_not_followed_from_a_page_number_in_the_path(run, target):
    stuck = old_list(2, further='<a rel="prev" href="?page=1">Back</a>')
    old = dict.fromkeys([target, f"{target}?page=1", "/items/browse?page=2"], stuck)
    old["/items/browse"] = old_list(1, further='<a rel="next" href="?page=2">More</a>')
    old["/items/browse?page=1"] = old["/items/browse"]
    assert run(old, {target: moved("/search/"), "/search/": new_list(1, 2)}) == ([], 0)


def test_a_filter_in_the_path_that_found_nothing_must_find_nothing(run):
    target = "/items/browse/tag/quay"
    found, _ = run({target: old_list()}, {target: new_list(1)})
    assert [field for field, *_ in found] == ["items"]


def test_a_long_list_that_ignores_its_filter_differs(run):
    short = ("--pages", "1", "--ignore", "unread")
    further, everything = '<a rel="next" href="?page=2">More</a>', "/items/browse"
    old = {FILTERED: old_list(1, further=further), everything: old_list(2, further=further)}
    new = dict.fromkeys(old, new_list(2, further=further))
    expected = ("filter.tags", "applied", "the list is the same without it")
    assert run(old, new, *short) == ([expected], 0)
    assert run(old, new | {FILTERED: new_list(3, further=further)}, *short) == ([], 1)
    assert run(old | {everything: old[FILTERED]}, new, *short) == ([], 1)


def test_no_link_is_followed_to_another_server_or_to_an_action(serve, compare):
    elsewhere = serve(lambda _: [])
    links = [f"{elsewhere.url}/items/show/1", f"{elsewhere.url}/?page=2", "/users/logout"]
    server = serve(lambda _: page("".join(f'<a rel="next" href="{a}">x</a>' for a in links)))
    assert compare(server.url, server.url, [FILTERED]).status == 0
    assert (elsewhere.targets, set(server.targets)) == ([], {FILTERED})


def test_the_report_weighs_requests_by_traffic_and_names_the_clients(serve, compare, tmp_path):
    old, new = serve(lambda _: ["<b>"]), serve(lambda t: ["<b>" if t == "/api/tags" else "<i>"])
    line = '192.0.2.7 - - [05/Mar/2024:09:30:00 +0000] "{} HTTP/1.1" 200 5 "-" "{}"'
    lines = [line.format("GET /api/tags", "curl/8")] * 3 + [line.format("PUT /api/tags", "curl/8")]
    lines.append(line.format("GET /api/items/1?key=5f1c0a9be7d24c3b", "Zotero/7"))

    compare(old.url, new.url, lines, "--report", tmp_path / "report.html")

    text = (tmp_path / "report.html").read_text()
    report = html.fromstring(text)
    assert report.findtext(".//h1") == "75.0% of the compared traffic is served alike"
    assert [[cell.text for cell in row[:3]] for row in report.xpath("//tbody/tr")] == [
        ["/api/items/{id}", "1", "0.0%"],
        ["/api/tags", "3", "100.0%"],
        ["Zotero", "1", "0.0%"],
        ["curl", "3", "100.0%"],
    ]
    assert ("1 not GET" in text, "5f1c0a9be7d24c3b" in text, "<i>" in text) == (True, False, False)


@pytest.mark.parametrize("name", ["log", "absent/report.html"])
def test_a_report_that_cannot_be_written_stops_the_run_at_once(serve, compare, tmp_path, name):
    server = serve(lambda _: [])
    with pytest.raises(CommandError):
        compare(server.url, server.url, ["/api/tags"], "--report", tmp_path / name)
    assert server.targets == []
