import pytest

from repository.access import who
from repository.access.entries import Entry
from repository.services.content import lifecycle


def labels(answer):
    return [each["attributes"]["label"] for each in answer.json()["data"]]


@pytest.fixture
def shelf(make):
    text = make.text
    make.item("Charts", text("creator", "Map Room"), text("language", "en-GB"))
    make.item(
        "atlas 100%",
        text("contributor.author", "Équipe Côte"),
        text("language", "French"),
        text("identifier", "urn:isbn:0-306-40615-2"),
        text("description", "General"),
        text("description.abstract", "Particular"),
    )
    make.item("Buoys", text("description", "General"))
    make.item("Withheld", text("creator", "Map Room"), public=False)


def test_qualified_and_marked_up_values_fill_the_fields(nnels, make):
    text = make.text
    item = make.item(
        "The Salt Path",
        text("contributor.editor", "Not a creator"),
        text("contributor.author", "Harbour Guild"),
        text("description.provenance", "Deposited by staff"),
        text("description", "<p>Fish &amp; ships</p>", html=True),
        text("date.accessioned", "2020"),
        text("date.copyright", "2013"),
        text("identifier", "ISBN 978-0-306-40615-8"),
        collection=make.collection("Coast"),
    )
    found = nnels(f"v1.0/repo_items/{item.nnels_id}").json()["data"]["attributes"]
    assert (found["creators"], found["abstract"]) == (["Harbour Guild"], "Fish & ships")
    assert (found["isbn"], found["file_resources"], found["file"]) == ([], [], None)
    [date] = found["published_date"]
    assert date["field_qualifier_date"] == {"und": [{"value": "Copyrighted"}]}
    assert found["collections"][0]["collection_term_name"] == {"tid": "1", "name": "Coast"}


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("sort=-label", ["Charts", "Buoys", "atlas 100%"]),
        ("sort=colour,-id", ["Buoys", "atlas 100%", "Charts"]),
        ("filter[label]=BUOYS", ["Buoys"]),
        ("filter[label][value]=%25&filter[label][operator]=CONTAINS", ["atlas 100%"]),
        ("filter[title][value]=_h%25&filter[title][operator]=LIKE", ["Charts"]),
        (
            "filter[id][value][]=2&filter[id][value][]=9&filter[id][operator]=BETWEEN",
            ["atlas 100%", "Buoys"],
        ),
        ("filter[id][value][0]=1&filter[id][value][1]=2&filter[id][operator]=NOT IN", ["Buoys"]),
        (
            "filter[id][value][1]=3&filter[id][value][0]=2&filter[id][operator][0]=BETWEEN",
            ["atlas 100%", "Buoys"],
        ),
        (
            "filter[id][value][]=1&filter[id][value][]=3&filter[id][operator][]=IN",
            ["Charts", "Buoys"],
        ),
        (
            "filter[id][value][0]=1&filter[id][operator][0]=>"
            "&filter[id][value][1]=3&filter[id][operator][1]=<",
            ["atlas 100%"],
        ),
        (
            "filter[abstract][value][]=ar&filter[abstract][value][]=tic"
            "&filter[abstract][operator]=CONTAINS",
            ["atlas 100%"],
        ),
        ("filter[label][value][]=Charts&filter[label][value][]=Buoys", []),
        ("filter[label]=Charts&filter[label]=Buoys", ["Buoys"]),
        ("filter[creators]=map room", ["Charts"]),
        ("filter[creators]=équipe côte&filter[languages]=fre", ["atlas 100%"]),
        ("filter[languages]=eng", ["Charts"]),
        ("filter[abstract]=General", ["Buoys"]),
        ("filter[isbn]=0306406152", ["atlas 100%"]),
        (
            "filter[colour]=red&filter[id][value]=1&filter[id][operator]=NEAR",
            ["Charts", "atlas 100%", "Buoys"],
        ),
        ("page=99999999999999999999999", []),
    ],
)
def test_listing(nnels, shelf, query, expected):
    assert labels(nnels(f"repo-items/?{query}")) == expected


def test_a_field_takes_ten_comparisons_and_a_list_of_any_length(nnels, shelf):
    def ask(operator, count):
        query = {"filter[creators][value][]": ["Map Room"] * count}
        return nnels("repo_items", query={**query, "filter[creators][operator]": operator})

    assert labels(ask("=", 10)) == labels(ask("IN", 100)) == ["Charts"]
    refused = ask("=", 11).json()
    assert (refused["status"], refused["title"]) == (
        400,
        'The filter "creators" may make at most 10 comparisons.',
    )


def test_paging_links_keep_the_query_but_not_the_token(nnels, shelf, member):
    links = nnels(f"repo_items?range=1&page=2&sort=label&access_token={member.key}").json()["links"]
    assert set(links) == {"self", "first", "previous", "next", "last"}
    assert links["next"].endswith("repo_items?sort=label&page%5Bnumber%5D=3&page%5Bsize%5D=1")
    assert member.key not in links["self"]


def test_hidden_deleted_and_unknown_items_answer_differently(nnels, shelf, make, operator):
    key = make.account("super").key
    lifecycle.delete_every_version(operator, make.item("Gone").pk)
    statuses = [nnels(f"repo_items/{ids}", key).status_code for ids in ("4", "5", "²", "1,5")]
    assert statuses == [404, 422, 422, 422]
    assert labels(nnels("repo_items/3,4,1", key)) == ["Buoys", "Charts"]


def test_a_rule_can_hide_a_public_item_from_one_caller(nnels, make, member):
    revoke = Entry("VIEW_ITEM", who.user(member.user.uuid), granted=False)
    make.item("Tides", collection=make.collection("Maps", revoke))
    assert (labels(nnels("repo_items")), labels(nnels("repo_items", member.key))) == (["Tides"], [])


def test_look_up_by_field(nnels, shelf):
    found = nnels("repo_items/0-306-40615-2?loadByFieldName=isbn").json()["data"]["attributes"]
    assert (found["id"], found["label"]) == (2, "atlas 100%")
    assert (
        nnels(f"repo_items/uuid={found['uuid']}?loadByFieldName=uuid").json()["data"]["id"] == "2"
    )
    assert nnels("repo_items/Withheld?loadByFieldName=label").status_code == 422
    assert nnels("repo_items/1?loadByFieldName=colour").status_code == 400


def test_a_uuid_may_be_in_capitals_and_a_label_may_hold_a_slash(nnels, make, member):
    item = make.item("Either/Or")
    for path in (
        f"v1.0/repo_items/{item.uuid.upper()}?loadByFieldName=uuid",
        "v1.0/repo_items/Either%2FOr?loadByFieldName=label",
        "repositoryItems/Either%2FOr/?loadByFieldName=title",
    ):
        assert nnels(path, member.key).json()["data"]["id"] == str(item.nnels_id)
    assert nnels(f"v1.0/repo_items/{item.nnels_id}/file").json()["title"] == "Invalid URL path."


def test_a_line_break_separates_the_words_of_a_search(nnels, make):
    make.item("The Salt Path")
    assert nnels("v1.1/basic_search/path%0D%0Asalt").json()["count"] == 1


def test_search_ranks_titles_first_and_never_reads_provenance(nnels, make):
    make.item("Notes", make.text("description", "On walking"))
    make.item("Walks, short", make.text("description.provenance", "Ledger"))
    [hits] = nnels("basic_search/walk").json()["data"]
    assert [hit["title"] for hit in hits] == ["Walks, short", "Notes"]
    assert nnels("basic_search/ledger", make.account("super").key).json()["data"] == [[]]
    assert "/basicSearch/walk?" in nnels("basicSearch/walk?range=1").json()["next"]["href"]
    assert [nnels(path).status_code for path in ("basic_search/", "basic_search/,")] == [400, 400]


def test_a_listing_costs_the_same_queries_at_any_size(
    nnels, make, member, django_assert_num_queries
):
    for number in range(6):
        make.file(make.item(f"Title {number}"))
    nnels("repo_items", member.key)
    for size in (1, 6):
        with django_assert_num_queries(9):
            assert len(labels(nnels(f"repo_items?include=file&range={size}", member.key))) == size


def test_a_very_long_label_is_found_by_its_whole_value(nnels, make):
    title = "A survey of the coast, " * 60 + "with charts"
    make.item(title), make.item("A survey")
    found = nnels("repo_items", query={"filter[label]": title}).json()["data"]
    assert [each["attributes"]["label"] for each in found] == [title]
