"""Whatever stands in the fields of an item, it is saved or refused, and then readable."""

from hypothesis import given, settings
from hypothesis import strategies as st

from dialects.equella.attachment_types import TYPES

plain = st.sampled_from(
    [
        None,
        True,
        -1,
        2**70,
        1.5,
        "",
        "²",
        "a\0\ud800",
        "uuid:a",
        "../a",
        "a.txt",
        "9999-12-31T23:59Z",
    ]
)
anything = plain | st.lists(plain, max_size=1) | st.dictionaries(st.just("id"), plain)


def record(*names, required=None, **fields):
    optional = dict.fromkeys(names, anything) | {n: f | plain for n, f in fields.items()}
    return st.fixed_dictionaries(required or {}, optional=optional)


def some(strategy):
    return st.lists(strategy, min_size=1, max_size=2)


attachment = record(
    *("uuid", "filename", "packageFile", "url", "viewUrl", "itemUuid", "duration"),
    required={"type": st.sampled_from(list(TYPES))},
)
node = record("uuid", "nodes", tabs=some(record("attachment", "$ref")))
options = record("usages", restriction=record("network", "endDate", "maximumUsage"))
bodies = st.one_of(
    record("metadata", "owner", "collaborators", "rating", "thumbnail"),
    record(required={"attachments": some(attachment)}),
    record(required={"navigation": record(nodes=some(node))}),
    record(required={"drm": record(options=options)}),
)


def test_no_body_is_a_fault(admin):
    url = admin.contribute(files={"a.txt": b"a"})

    @settings(max_examples=150)
    @given(bodies)
    def save(body):
        status = admin.put(url, body).status_code
        assert status in (200, 400)
        if status == 200:
            item = admin.read(url)
            admin.save(url, item)
            assert admin.read(url)["attachments"] == item["attachments"]
            for each in item["attachments"]:
                assert admin.get(each["links"]["view"]).status_code == 302

    save()
