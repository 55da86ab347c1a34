from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from repository import snapshots
from repository.errors import Invalid
from repository.metadata import documents
from repository.metadata.texts import Text
from repository.metadata.vocabulary import built_in_schema, vocabulary_of
from repository.metadata.xml import parse, writable
from repository.models import Schema, SchemaMapping

FIELD = {"_type": "text", "_field": True}
DEFINITION = {
    "xml": {
        "item": {
            "name": {**FIELD, "_indexed": True},
            "about": {"_type": "html", "_indexed": True},
            "creator": {**FIELD, "@role": {**FIELD, "_nested": True}},
            "rights": {},
        }
    }
}
LOCAL = '<local xmlns:x="urn:x"><shelf x:bay="B">Annex</shelf><note>a <b>b</b> c</note></local>'
MODS = (
    '<xml><mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>Tides</title></titleInfo>'
    '<name><namePart type="given">Given</namePart><namePart type="family">Family</namePart></name>'
    "<name><namePart>Survey Office</namePart><role><roleTerm>editor</roleTerm></role></name>"
    "<genreWrapper><genre>map</genre></genreWrapper><abstract>High water</abstract>"
    "<relatedItem><titleInfo><title>Coasts</title></titleInfo></relatedItem></mods></xml>"
)

quick = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


class Record:
    """An item's document and texts, written from either side."""

    def __init__(self, schema, texts=()):
        self.institution_id, self.schema_id = schema.institution_id, schema.id
        self.document, self.texts = "", list(texts)

    @property
    def xml(self):
        return documents.document_of(self, self.texts)

    def send_xml(self, xml):
        self.document, self.texts = documents.write_document(self, xml, self.texts)
        return self

    def send_texts(self, texts):
        self.document, self.texts = documents.write_texts(self, self.texts, texts), list(texts)
        return self


@pytest.fixture(autouse=True)
def _pinned(institution):
    with snapshots.pinned():
        yield


@pytest.fixture
def dc(institution):
    return SimpleNamespace(**vocabulary_of(institution.pk).dc)


@pytest.fixture
def core(institution):
    return Schema.objects.get(pk=built_in_schema(institution.pk).id)


@pytest.fixture
def local(institution):
    return Schema.objects.create(
        institution=institution,
        name_path="/item/name",
        description_path="/item/about",
        definition=DEFINITION,
    )


def test_texts_make_a_dublin_core_document_without_provenance(institution, core, dc):
    body = vocabulary_of(institution.pk).named("Item Type Metadata", "Text").id
    record = Record(
        core,
        [
            Text(dc.title, "Ebb", "alternative"),
            Text(body, "High\x03 water"),
            Text(dc.title, "Tides"),
            Text(dc.description, "Deposited by staff", "provenance"),
            Text(dc.subject, "Meer", "lcsh", "de"),
        ],
    )
    assert record.xml == (
        '<xml><dc><title qualifier="alternative">Ebb</title><title>Tides</title>'
        '<subject qualifier="lcsh" lang="de">Meer</subject></dc>'
        '<other><text set="Item Type Metadata" element="Text">High water</text></other></xml>'
    )
    assert documents.name_and_description(record, record.texts) == ("Tides", "")


def test_editing_one_node_keeps_what_the_document_cannot_say(core, dc):
    texts = [
        Text(dc.creator, "Survey\x1a Office", authority="n123", confidence=600),
        Text(dc.description, "Deposited by staff", "provenance"),
        Text(dc.title, "<i>Tides</i>", html=True),
    ]
    record = Record(core, texts)
    record.send_xml(record.xml.replace("Tides", "Waves"))
    assert record.document == ""
    assert record.texts == [*texts[:2], Text(dc.title, "<i>Waves</i>", html=True)]


def test_a_provenance_node_becomes_a_note_and_leaves_the_document(core, dc):
    xml = '<xml><dc><description qualifier="provenance">By staff</description></dc></xml>'
    record = Record(core).send_xml(xml).send_xml(xml)
    assert record.texts == [Text(dc.description, "By staff", "provenance")]
    assert record.xml == "<xml><dc/></xml>"


def test_the_name_path_wins_over_a_leaf_called_title(local, dc):
    record = Record(local).send_xml(
        '<xml xmlns:d="urn:d"><d:Title>Part</d:Title><item><name>Whole</name><about/></item></xml>'
    )
    assert record.texts == [Text(dc.title, "Whole"), Text(dc.title, "Part")]


@pytest.mark.parametrize(("path", "name"), [("/", ""), ("item/@id", "7"), ("/item/x:y", "")])
def test_any_name_path_gives_a_name_or_none(local, path, name):
    local.name_path = path
    local.save()
    record = Record(local).send_xml('<xml><item id="7"/></xml>')
    assert documents.name_and_description(record, record.texts) == (name, "")


def test_a_document_is_stored_as_sent_less_its_declaration(local):
    xml = "<xml>\n <item><name a='1'><![CDATA[Tides]]></name><!-- c --><e></e></item></xml>"
    record = Record(local).send_xml(f'<?xml version="1.0" encoding="latin1"?>\n{xml}')
    assert record.xml == xml


@pytest.mark.parametrize(
    "xml", ["", "<xml>", "<!DOCTYPE xml []><xml/>", "<a>" * 101 + "</a>" * 101]
)
def test_bad_xml_is_refused(local, xml):
    with pytest.raises(Invalid):
        Record(local).send_xml(xml)


def test_texts_patch_add_and_remove_only_their_own_nodes(local, dc):
    record = Record(local).send_xml(
        '<xml><item><name>Tides</name><about/><creator role="a">One</creator>, '
        f'<creator role="b">Two</creator></item>{LOCAL}</xml>'
    )
    record.send_texts(
        [
            Text(dc.title, "Waves", language="en"),
            Text(dc.creator, "Two"),
            Text(dc.description, "High water"),
            Text(dc.rights, "Free"),
            Text(dc.source, "The schema has no node for this"),
        ]
    )
    assert record.xml == (
        '<xml><item><name>Waves</name><about>High water</about>, <creator role="b">Two</creator>'
        f"<rights>Free</rights></item>{LOCAL}</xml>"
    )


def test_reordered_texts_take_their_attributes_along(local, dc):
    one, two = '<creator role="a">One</creator>', '<creator role="b">Two</creator>'
    record = Record(local).send_xml(f"<xml><item>{one}<x/>{two}</item></xml>")
    record.send_texts(record.texts[::-1])
    assert record.xml == f"<xml><item>{two}<x/>{one}</item></xml>"


def test_staff_may_map_any_node_or_attribute(local, dc):
    for path, element in (("/item/who", dc.contributor), ("/item/@year", dc.date)):
        SchemaMapping.objects.create(schema=local, path=path, element_id=element, qualifier="q")
    record = Record(local).send_xml('<xml><item year="1911"><who>One</who></item></xml>')
    assert record.texts == [Text(dc.date, "1911", "q"), Text(dc.contributor, "One", "q")]
    assert record.send_texts([Text(dc.date, "1912", "q")]).xml == '<xml><item year="1912"/></xml>'


def test_mods_is_crosswalked_both_ways(local, dc):
    record = Record(local).send_xml(MODS)
    assert set(record.texts) == {
        Text(dc.title, "Tides"),
        Text(dc.creator, "Family, Given"),
        Text(dc.contributor, "Survey Office"),
        Text(dc.type, "map"),
        Text(dc.description, "High water", "abstract"),
        Text(dc.relation, "Coasts"),
    }
    texts = [*record.texts, Text(dc.contributor, "Harbour Board"), Text(dc.subject, "Sea")]
    record.send_texts(texts)
    assert "<subject><topic>Sea</topic></subject>" in record.xml
    assert set(Record(local).send_xml(record.xml).texts) == set(texts)


def test_the_index_gets_only_the_nodes_that_the_schema_marks(local):
    record = Record(local).send_xml(
        '<xml><item><name>Tides</name><about>&lt;p&gt;Ebb</about><creator role="a"/>'
        "<rights>Free</rights></item></xml>"
    )
    assert list(documents.field_values(record, record.texts)) == [
        ("/item/name", "Tides"),
        ("/item/creator", ""),
        ("/item/creator/@role", "a"),
    ]
    assert documents.indexed_text(record) == ["Tides", " Ebb"]
    assert documents.values_at(parse(record.xml), "item/creator/@role") == ["a"]


words = st.sampled_from(["", " ", "Tides", "a\r\nb", "<&>", "x\x03", "x", "Marée"]) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=4
)


def some_texts(institution):
    vocabulary = vocabulary_of(institution.pk)
    elements = [vocabulary.dc[name] for name in ("title", "description", "creator", "rights")]
    text = st.builds(
        Text,
        st.sampled_from([*elements, vocabulary.named("Item Type Metadata", "Text").id]),
        words,
        st.sampled_from(["", "", "alternative", "provenance"]),
        st.sampled_from(["", "de"]),
        st.booleans(),
        st.sampled_from(["", "n123"]),
    )
    return st.lists(text, max_size=6)


@quick
@given(data=st.data())
def test_a_generated_document_sent_back_changes_nothing(institution, core, data):
    texts = data.draw(some_texts(institution))
    record = Record(core, texts)
    fields = list(documents.field_values(record, texts))
    name = documents.name_and_description(record, texts)
    record.send_xml(record.xml)
    assert (record.document, record.texts) == ("", texts)
    record.document = record.xml
    assert sorted(documents.field_values(record, texts)) == sorted(fields)
    assert documents.name_and_description(record, texts) == name


@quick
@given(data=st.data())
def test_any_history_of_texts_keeps_local_nodes_and_survives_a_round_trip(
    institution, core, local, data
):
    schema = data.draw(st.sampled_from([core, local]))
    start = data.draw(st.sampled_from([MODS, "<xml><item><name>Tides</name><about/></item></xml>"]))
    record = Record(schema).send_xml(start.replace("</xml>", f"{LOCAL}</xml>"))
    for _ in range(3):
        kept = [text for text in record.texts if data.draw(st.booleans())]
        texts = data.draw(st.permutations(kept + data.draw(some_texts(institution))))
        document = record.send_texts(texts).document
        assert LOCAL in document
        record.send_xml(document)
        assert (record.document, record.texts) == (document, texts)
        said = {text[:2] for text in Record(schema).send_xml(document).texts}
        assert said <= {(text.element_id, writable(text.text)) for text in texts}
