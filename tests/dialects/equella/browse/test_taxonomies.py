import pytest

from repository.models.taxonomy import Taxonomy, TaxonomyTerm
from tests.dialects.equella.client import refusal


@pytest.fixture
def taxonomy(admin):
    return admin.create("api/taxonomy", {"name": "Animals"})


@pytest.fixture
def add(admin, taxonomy):
    """Adds a term at the end of its level, and gives its URL."""

    def add(term, parent=None, **fields):
        body = {"term": term, "parentUuid": parent and key(parent), "index": 99, **fields}
        return admin.create(f"{taxonomy}/term", body)

    return add


@pytest.fixture
def level(visitor, taxonomy):
    def level(path=""):
        terms = visitor.read(f"{taxonomy}/term?path={path}")
        assert [term["index"] for term in terms] == list(range(len(terms)))
        return [term["term"] for term in terms]

    return level


def key(url):
    return url.rpartition("/")[2]


def test_a_taxonomy_is_internal_and_writable(admin, taxonomy):
    (listed,) = admin.read("api/taxonomy")["results"]
    assert (listed["dataSource"], listed["readonly"]) == ("internal", False)
    admin.save(taxonomy, admin.read(taxonomy))
    assert refusal(admin.post("api/taxonomy", {"name": "Far", "dataSource": "sql"}))[0] == 400


def test_terms_form_an_ordered_tree(admin, add, level):
    birds = add("Birds")
    add("Moths")
    add("Fish", index=-4)
    add("Cats", index=None)
    wren = add("Wren", birds, uuid="wren", data={"size": "small", "song": None})
    assert (level(), level("Birds"), level("birds")) == (
        ["Cats", "Fish", "Birds", "Moths"],
        ["Wren"],
        [],
    )
    assert admin.read(wren) == {
        "uuid": "wren",
        "parentUuid": key(birds),
        "term": "Wren",
        "fullTerm": "Birds\\Wren",
        "index": 0,
        "readonly": False,
        "data": {"size": "small"},
    }

    assert admin.delete(birds).status_code == 200
    assert (level(), admin.get(wren).status_code) == (["Cats", "Fish", "Moths"], 404)


def test_a_term_moves_and_is_renamed_with_those_below_it(admin, taxonomy, add, level):
    birds, namesake, wild = add("Birds"), add("birds"), add("Wild")
    chick = add("Chick", add("Wren", birds))
    stays = add("Wren", namesake)
    admin.save(birds, {"term": "Aves", "parentUuid": key(wild)})
    assert admin.read(chick)["fullTerm"] == "Wild\\Aves\\Wren\\Chick"
    assert admin.read(stays)["fullTerm"] == "birds\\Wren"
    assert admin.read(f"{taxonomy}/search", q="wild\\*", searchfullterm="true")["available"] == 3

    assert refusal(admin.put(wild, {"parentUuid": key(chick)}))[0] == 400
    assert refusal(admin.put(birds, {"term": "Wild"}))[0] == 406
    admin.save(birds, {"index": 1})
    assert level() == ["birds", "Aves", "Wild"]
    admin.save(birds, {**admin.read(birds), "index": 2})
    assert level() == ["birds", "Wild", "Aves"]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ({"term": "Cafe\u0301"}, 406),
        ({"term": " "}, 406),
        ({}, 406),
        ({"term": "a\\b"}, 406),
        ({"term": "x" * 1025}, 406),
        ({"term": "Fish", "parentUuid": "unknown"}, 404),
        ({"term": "Fish", "uuid": "cafe"}, 400),
        ({"term": "Fish", "uuid": "a/b"}, 400),
        ({"term": ["Fish"]}, 400),
        ({"term": "Fish", "data": {"size": {}}}, 400),
    ],
)
def test_a_bad_term_changes_nothing(admin, taxonomy, add, level, body, status):
    add("Café", uuid="cafe")
    assert refusal(admin.post(f"{taxonomy}/term", body))[0] == status
    assert level() == ["Café"]


def test_namesakes_that_an_import_made_can_be_saved_and_told_apart(admin, add):
    first, second = add("Birds"), add("Twin")
    TaxonomyTerm.objects.filter(value="Twin").update(value="Birds", value_key="birds", path="Birds")
    wren, rook = add("Wren", first), add("Rook", second)
    admin.save(second, admin.read(second))
    admin.save(second, {"term": "Crows"})
    assert [admin.read(url)["fullTerm"] for url in (wren, rook)] == ["Birds\\Wren", "Crows\\Rook"]


def test_terms_cannot_be_nested_without_end(admin, settings, add):
    settings.DRAGOMAN_MAX_NESTING = 2
    first, second = add("A"), add("B")
    add("Below", second)
    assert refusal(admin.put(second, {"parentUuid": key(first)})) == (
        400,
        "Terms cannot be more than 2 levels deep.",
    )


def test_who_may_write_and_when(admin, signed_in, taxonomy):
    terms, body, staff = f"{taxonomy}/term", {"term": "Fish"}, signed_in("admin")
    assert refusal(signed_in().post(terms, body))[0] == 403
    staff.create(f"{taxonomy}/lock")
    assert refusal(admin.post(terms, body))[0] == 409
    fish = staff.create(terms, body)
    Taxonomy.objects.update(readonly=True)
    assert refusal(staff.delete(fish))[0] == 405


def test_a_term_is_reached_only_through_its_own_taxonomy(admin, add):
    fish, other = add("Fish"), admin.create("api/taxonomy", {"name": "Plants"})
    assert refusal(admin.get(f"{other}/term/{key(fish)}"))[0] == 404


def test_a_terms_data(admin, add):
    data = add("Wren") + "/data"
    assert admin.put(f"{data}/course/ANIM-101/02").status_code == 201
    assert admin.put(f"{data}/course/ANIM 101/03").status_code == 200
    assert admin.put(data, {"size": 9, "song": "loud"}).status_code == 201
    assert refusal(admin.put(data, {"size": "huge"}))[0] == 409
    assert refusal(admin.put(data, ["size"]))[0] == 400
    assert (
        admin.delete(f"{data}/song").status_code == admin.delete(f"{data}/song").status_code == 200
    )
    assert admin.read(data) == {"course": "ANIM 101/03", "size": "9"}
    assert admin.read(f"{data}/size") == {"size": "9"}
    assert refusal(admin.get(f"{data}/song"))[0] == 404


def test_sorting_one_level_or_all(admin, taxonomy, add, level):
    moths = add("Moths")
    for term, parent in (("birds", None), ("Cats", None), ("Luna", moths), ("atlas", moths)):
        add(term, parent)
    assert admin.post(f"{taxonomy}/sortchildren").status_code == 200
    assert (level(), level("Moths")) == (["birds", "Cats", "Moths"], ["Luna", "atlas"])
    assert admin.post(f"{taxonomy}/sort").status_code == 200
    assert level("Moths") == ["atlas", "Luna"]


def test_searching_for_terms(visitor, taxonomy, add):
    cat = add("Cat")
    for term in ("Wildcat", "Manx", "Écaille [100%]?"):
        add(term, cat)

    def found(**params):
        return [term["term"] for term in visitor.read(f"{taxonomy}/search", **params)["results"]]

    assert found(q="cat") == ["Cat"]
    assert found(q="*CAT") == found(query="cat") == ["Cat", "Wildcat"]
    assert found(query="cat", restriction="leaf_only") == ["Wildcat"]
    assert found(query="cat", restriction="TOP_LEVEL_ONLY") == ["Cat"]
    assert found(q="écaille [100%]?") == ["Écaille [100%]?"]
    assert found(q="c?t") == found(q="c_t") == found(q="%") == []
    limited = visitor.read(f"{taxonomy}/search", q="*", limit=2)
    assert (limited["length"], limited["available"]) == (2, 4)
    for params in ({}, {"q": "*", "restriction": "some"}, {"q": "*" * 60_000}):
        assert refusal(visitor.get(f"{taxonomy}/search", **params))[0] == 400
