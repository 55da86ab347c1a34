"""A later run follows a file whose URL has changed, and fetches no other."""

import io
from dataclasses import replace

import pytest

from repository.models import Bitstream
from repository.models.transfer import Origin
from repository.transfer import fingerprints
from repository.transfer.downloads import remote_content
from repository.transfer.records import FileRecord
from tests.imports import bytes_of, counts, items, titled


@pytest.fixture
def fetched():
    return []


@pytest.fixture
def scan(fetched):
    """Make the record of an item whose file is at a URL with this query."""

    def record(query, content):
        def fetch():
            fetched.append(query)
            return io.BytesIO(content)

        remote = replace(remote_content(f"https://old.example/get.php?{query}"), open=fetch)
        return titled("Tides", files=[FileRecord(name="get.php", content=remote)])

    return record


def test_another_query_is_another_file_but_another_signature_is_not(load, scan, fetched):
    load(scan("id=17&X-Amz-Signature=a&Expires=1", b"Old"))
    assert counts(load(scan("id=17&X-Amz-Signature=b&Expires=2", b"Old"))) == (0, 0, 1, 0)
    assert len(fetched) == 1

    assert counts(load(scan("id=71", b"New"))) == (0, 1, 0, 0)
    assert bytes_of(Bitstream.objects.get()) == b"New"


@pytest.mark.parametrize(("content", "outcome"), [(b"Old", (0, 0, 1, 0)), (b"New", (0, 1, 0, 0))])
def test_a_file_that_the_first_release_fetched_is_compared_once(
    load, scan, fetched, content, outcome
):
    load(scan("id=17", b"Old"))
    Origin.objects.update(digest=fingerprints.positional(scan("id=17", b"Old")))
    modified = items()[0].modified

    assert counts(load(scan("id=17", content))) == outcome
    assert counts(load(scan("id=17", content))) == (0, 0, 1, 0)

    assert (bytes_of(Bitstream.objects.get()), len(fetched)) == (content, 2)
    assert (items()[0].modified == modified) == (content == b"Old")
