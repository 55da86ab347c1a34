"""The three formats of feed, whatever their entries hold."""

import pytest
from django.utils.feedgenerator import Enclosure
from lxml import etree

from repository.pages.feeds import Atom, Element, Rss1, Rss2

in_every_format = pytest.mark.parametrize("kind", [Atom, Rss1, Rss2])


def feed_of(kind, **more):
    return kind(title="Harbour\x0b news", link="http://testserver/", **more)


@in_every_format
def test_any_text_gives_well_formed_xml(rf, kind):
    feed = feed_of(kind, namespaces={"x": "urn:x"}, elements=[Element("x:total", "1\x01")])
    feed.add_item(title="<Tides>\x00", link="http://testserver/1", authors=["Ada\x1f", "Bo"])
    root = etree.fromstring(feed.response(rf.get("/")).content)
    assert {"Harbour news", "<Tides>", "Ada", "Bo"} <= set(root.itertext())
    assert root.findtext(".//{urn:x}total") == "1"


@in_every_format
def test_a_reader_that_has_the_feed_is_told_so(rf, kind):
    etag = feed_of(kind).response(rf.get("/"))["ETag"]
    again = feed_of(kind).response(rf.get("/", headers={"If-None-Match": etag}))
    assert again.status_code == 304


def test_an_rss_item_has_an_enclosure_for_each_file(rf):
    feed, urls = feed_of(Rss2), ["http://testserver/a.pdf", "http://testserver/b.pdf"]
    enclosures = [Enclosure(url, "7", "application/pdf") for url in urls]
    feed.add_item(title="Tides", link="http://testserver/1", enclosures=enclosures)
    root = etree.fromstring(feed.response(rf.get("/")).content)
    assert root.xpath("//enclosure/@url") == urls
