import pytest
from django.db.models import Value
from hypothesis import given
from hypothesis import strategies as st

from repository import search
from repository.db.functions import Folded
from repository.metadata.identifiers import isbn_forms
from repository.models import Institution, Item
from repository.search import tokens
from repository.text import caseless, folded, natural_key, sort_key

SYNTAXES = (search.parse_page, search.parse_strict, search.parse_lenient, search.parse_plain)

TYPED = {
    "Łódź tramways": "Lodz",
    "Tromsø harbour": "TROMSO",
    "Œuvres marines": "oeuvres",
    "Þingvellir": "thingvellir",
    "Đà Nẵng": "nang",
    "Diyarbakır": "DİYARBAKIR",
    "Seabirds of Hawaiʻi": "Hawaii",
    "Light\N{SOFT HYPHEN}houses": "lighthouses",
    "Ktunaxa ʔakʔam": "akam",
    "Ἀθῆναι": "ΑΘΗΝΑΙ",
    "שִׁירֵי הַיָּם": "שירי",
    "أَخْبَار الميناء": "اخبار",
    "کتـاب ۱۳۵۷": "كتاب",
    "서울의 다리": "서울",
    "ประวัติศาสตร์เมืองเชียงใหม่": "เชียงใหม่",
    "ប្រវត្តិសាស្ត្រកម្ពុជា": "កម្ពុជា",
    "ｶﾞｲﾄﾞブック": "ガイド",
    "ज़िंदगी की किताब": "जिंदगी",
}


def test_a_title_is_found_as_people_type_it_and_as_it_is_written(make, find, titles):
    for title in TYPED:
        make.item(title)
    for title, typed in TYPED.items():
        for text in (typed, title):
            assert titles(search.containing(text)) == [title]
            for parse in SYNTAXES:
                assert find(text, parse=parse) == [title], (text, parse)
        segments = search.highlighted(search.parse_page(typed), title)
        assert [folded(text) for text, is_match in segments if is_match] == [folded(typed)]


@pytest.mark.parametrize(
    ("title", "other"),
    [("किताब", "कुतुब"), ("दिल", "दाल"), ("காடு", "கோடு"), ("ข้าว", "ข่าว"), ("ガス", "カス")],
)
def test_words_that_differ_in_a_vowel_or_a_tone_do_not_match(make, find, titles, title, other):
    make.item(title)
    assert titles(search.containing(other)) == []
    for parse in SYNTAXES:
        assert (find(title, parse=parse), find(other, parse=parse)) == ([title], [])


def test_a_prefix_may_hold_vowel_signs(make, find):
    make.item("किताबें")
    assert (find("किता*"), find("कुता*")) == (["किताबें"], [])


def test_an_apostrophe_may_be_typed_for_an_okina(make, find):
    make.item("Hawaiʻi")
    make.item("Hawai'i")
    for parse in SYNTAXES:
        assert sorted(find("Hawai’i", parse=parse)) == ["Hawai'i", "Hawaiʻi"]


def test_a_final_question_mark_may_be_a_wildcard_or_not(make, find):
    make.item("What is art?")
    assert find("What is art?") == find("ar?") == ["What is art?"]


@pytest.mark.parametrize("catalogued", ["0-8044-2957-X (pbk.)", "ISBN-13: 978-0-8044-2957-3"])
def test_an_isbn_of_either_length_finds_the_other(make, find, titles, catalogued):
    make.item("Knots", make.text("identifier", catalogued))
    for typed in ("080442957x", "978-0804429573"):
        assert titles(search.with_isbn(typed)) == titles(search.containing(typed)) == ["Knots"]
        for parse in SYNTAXES:
            assert find(typed, parse=parse) == ["Knots"]


def test_an_isbn_that_begins_with_979_has_no_shorter_form():
    assert isbn_forms("979-10-90636-07-1") == ["9791090636071"]


def test_the_pages_sort_naturally_and_the_dialects_by_character(make):
    natural = [
        "’68",
        "Kiel",
        "Łeba",
        "“Mast”",
        "Oslo",
        "Øster",
        "¿Qué?",
        "Vol. 2",
        "Vol 010",
        "Zug",
    ]
    for title in reversed(natural):
        make.item(title)
    titles = Item.objects.values_list("title", flat=True)
    assert list(titles.order_by("title_order")) == natural
    assert list(titles.order_by("title_key"))[2:9] == [
        *("Kiel", "Łeba", "Oslo", "Øster", "Vol 010", "Vol. 2", "Zug")
    ]


def test_a_thai_word_sorts_under_its_first_consonant():
    assert sorted(["ขาว", "เกาะ"], key=natural_key) == ["เกาะ", "ขาว"]


def test_the_database_folds_as_python_does(make):
    make.item("Any")
    for text in [*(title for title in TYPED if "ｶ" not in title), "STRAẞE “1” 100%", "Plain"]:
        rows = Institution.objects.values_list(Folded(Value(text)), flat=True)
        assert rows.first() == folded(text)


def test_names_that_must_be_unique_keep_their_letters():
    assert caseless("Łukasz Ørsted") == "łukasz ørsted"


@given(st.text(st.characters(exclude_categories=["Cs"])))
def test_folding_is_stable_and_keys_fit_an_index(text):
    assert folded(folded(text)) == folded(text)
    assert len(sort_key(text * 300).encode()) <= 1000
    assert len(natural_key(text * 300).encode()) <= 1000


@pytest.mark.parametrize(
    "text", ["".join(map(chr, range(128))), "", " -" * 40, "a" * 64, f"b {'a' * 65}", "9" * 200]
)
def test_ascii_text_has_the_same_words_as_it_has_among_other_text(text):
    assert [*tokens.words_in(text), "ж"] == tokens.words_in(f"{text} ж")


def test_stems_are_right_after_their_cache_has_filled(monkeypatch):
    monkeypatch.setattr(tokens, "_STEMS_KEPT", 2)
    words = ["tables", "tide", "running", "tables", "tide"]
    assert list(map(tokens.stem, words)) == ["tabl", "tide", "run", "tabl", "tide"]
