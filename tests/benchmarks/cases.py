"""What is asked. A case turns a client and a source of random numbers into a path, and a body."""

from urllib.parse import quote

from tests.benchmarks import corpus

PAGE = 50


def _page(client, draw):
    """Any full page of what a guest sees, counted from 1."""
    return draw.randint(1, max(1, client.items * 9 // 10 // PAGE - 1))


def _word(draw):
    """At 100,000 items, one that about 100 to 5,000 of them have."""
    return draw.choice(corpus.WORDS[100:5000])


def omeka_item(client, draw):
    number = draw.randint(1, client.items)
    return [f"{client.omeka}/items/{number if corpus.is_public(number) else number - 1}"]


def omeka_page(client, draw):
    return [f"{client.omeka}/items?page={_page(client, draw)}"]


def omeka_collection(client, draw):
    number = client.collection_ids[draw.choice(corpus.COLLECTIONS)]
    return [f"{client.omeka}/items?collection={number}"]


def omeka_tag(client, draw):
    return [f"{client.omeka}/items?tags={draw.choice(corpus.TAGS[5:50])}"]


def omeka_search(client, draw):
    return [f"{client.omeka}/items?search={_word(draw)}"]


def omeka_by_title(client, draw):
    return [f"{client.omeka}/items?sort_field=Dublin+Core,Title&page={draw.randint(1, 20)}"]


def omeka_create(client, draw):
    """A private item, so that what guests see stays the same."""
    record = corpus.record(draw.randrange(10**6, 10**9))._replace(public=False)
    body = corpus.omeka_item(record, client.collection_ids)
    return [f"{client.omeka}/items?key={client.key}", body]


def dspace_page(client, draw):
    return [f"/dspace/rest/items.json?detail=minimum&_perpage={PAGE}&_page={_page(client, draw)}"]


def dspace_search(client, draw):
    return [f"/dspace/rest/search.json?detail=minimum&_perpage={PAGE}&query={_word(draw)}"]


def dspace_rest_page(client, draw):
    return [f"/dspace6/rest/items?expand=metadata&limit={PAGE}&offset={_page(client, draw) * PAGE}"]


def dspace_rest_search(client, draw):
    condition = f"query_field[]=*&query_op[]=contains&query_val[]={_word(draw)}"
    return [f"/dspace6/rest/filtered-items?expand=metadata&limit={PAGE}&{condition}"]


def equella_page(client, draw):
    return [f"/equella/api/search/?length={PAGE}&start={_page(client, draw) * PAGE}"]


def equella_search(client, draw):
    return [f"/equella/api/search/?length={PAGE}&q={_word(draw)}"]


def nnels_page(client, draw):
    return [f"/nnels/api/v1.0/repo_items?range={PAGE}&page={_page(client, draw)}"]


def nnels_search(client, draw):
    return [f"/nnels/api/v1.1/basic_search/{_word(draw)}?range={PAGE}"]


def dspace_harvest(client, draw):
    page = _page(client, draw)
    return [f"/dspace/rest/harvest.json?detail=minimum&_perpage={PAGE}&_page={page}"]


def equella_where(client, draw):
    where = quote(f"/xml/dc/date like '{draw.randint(1850, 2020)}*'")
    return [f"/equella/api/search/?length={PAGE}&where={where}"]


def public_search(client, draw):
    return [f"/search/?q={_word(draw)}"]


def public_page(client, draw):
    return [f"/search/?page={_page(client, draw)}"]


def browse(name):
    return lambda client, draw: [f"/browse/{name}/?start={draw.choice(corpus.WORDS)[:2]}"]


def fixed(path):
    return lambda client, draw: [path]


OMEKA_READS = {
    "One item": omeka_item,
    "Any page": omeka_page,
    "A collection": omeka_collection,
    "A tag": omeka_tag,
    "Search": omeka_search,
    "Sorted by title": omeka_by_title,
}
OMEKA = {**OMEKA_READS, "Create an item": omeka_create}
#: Each dialect's page and search.
DIALECTS = {
    "Omeka": (omeka_page, omeka_search),
    "DSpace": (dspace_page, dspace_search),
    "DSpace REST": (dspace_rest_page, dspace_rest_search),
    "EQUELLA": (equella_page, equella_search),
    "NNELS": (nnels_page, nnels_search),
}
READS = {
    **{f"Omeka: {name.lower()}": case for name, case in OMEKA_READS.items()},
    **{
        f"{dialect}: {name}": case
        for dialect, pair in DIALECTS.items()
        for name, case in zip(("any page", "search"), pair, strict=True)
    },
    "DSpace: harvest": dspace_harvest,
    "EQUELLA: `where`": equella_where,
    "OAI-PMH: 200 records": fixed("/oai?verb=ListRecords&metadataPrefix=oai_dc"),
    "Public pages: home": fixed("/"),
    "Public pages: any page": public_page,
    "Public pages: search": public_search,
}
PAGES = {
    "Results for an ordinary word": public_search,
    "Results for a word in 5,000 items": fixed(f"/search/?q={corpus.WORDS[100]}"),
    "Results for the commonest word": fixed(f"/search/?q={corpus.WORDS[0]}"),
    "All items, any page": public_page,
    "All items, newest first": fixed("/search/?sort=-date"),
    "One type in one language": fixed("/search/?type=Sound&language=fr"),
    **{f"Browse {name}": browse(name) for name in ("authors", "subjects", "tags")},
    **{f"Browse {name}": fixed(f"/browse/{name}/") for name in ("years", "collections")},
}
