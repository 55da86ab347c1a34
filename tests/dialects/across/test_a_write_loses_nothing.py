"""Generated histories of edits through four dialects, read back through five.

After each step every dialect must agree with a plain model of the item. Whatever the writing
dialect could not see is in the model too, so losing it fails the comparison.
"""

import json
from copy import deepcopy
from dataclasses import replace
from itertools import count
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
)
from lxml import etree

from repository.metadata.vocabulary import vocabulary_of
from repository.models import ElementText, Item, Schema
from repository.services.metadata import hidden_fields
from repository.transfer import loader
from repository.transfer.records import Identity
from repository.transfer.sources import Options
from tests.dialects.across.client import Dialects
from tests.dialects.across.model import OMEKA_IDS, REPEATABLE, Model, Value
from tests.dialects.across.runs import run_histories
from tests.imports import titled

#: Where each element's nodes are, under the built-in schema and under a site's own.
CORE_PATHS = {element: f"dc/{element}" for element in OMEKA_IDS}
OWN_PATHS = {
    "title": "item/name",
    "description": "item/about",
    "creator": "item/creator",
    "subject": "item/subject",
}

#: The element and qualifier of the field that staff hide and show.
HIDEABLE = ("subject", "other")

elements = st.sampled_from(REPEATABLE)
oddities = st.sampled_from(["", " & <sons>", " Mare\u0301e “1911”", "\r\nsecond line ", " ]]>"])
choices = st.integers(0, 99)


class Histories(RuleBasedStateMachine):
    def __init__(self, api, collection):
        super().__init__()
        self.api, self.collection = api, collection
        self.model, self.serial = Model(), count(1)
        self.file_ids, self.file_uuids = {}, {}
        #: What its source says, if the item was imported.
        self.record = None

    def fresh(self, oddity=""):
        return f"Value {next(self.serial)}{oddity}"

    def new_file(self):
        number = next(self.serial)
        return f"scan {number}.txt", b"x" * number

    @initialize(
        origin=st.sampled_from(["omeka", "dspace", "equella", "import"]),
        oddity=oddities,
        hide=st.booleans(),
    )
    def create(self, origin, oddity, hide):
        self.set_hidden(False)
        title = self.fresh(oddity)
        self.model.values["title"].append(Value(title))
        self.paths = OWN_PATHS if origin == "equella" else CORE_PATHS
        if origin == "omeka":
            text = {"element": {"id": OMEKA_IDS["title"]}, "text": title, "html": False}
            self.api.omeka("POST", "items", {"public": True, "element_texts": [text]})
        elif origin == "dspace":
            path = f"collections/{self.collection.dspace_id}/items"
            self.api.dspace("POST", path, {"metadata": [{"element": "title", "value": title}]})
        elif origin == "import":
            home = Identity(uuid=self.collection.uuid)
            self.record = titled(title, Identity(uuid=str(uuid4())), collections=[home])
            self.load()
        else:
            root = etree.fromstring("<xml><!-- kept --><item><name/><about/></item></xml>")
            root.find("item/name").text = title
            self.api.equella.contribute(collection=self.collection, metadata=as_text(root))
        self.item = Item.objects.latest("id")
        self.url = f"api/item/{self.item.uuid}/1/"
        self.furnish()
        if hide:
            self.staff_hide_a_field()

    def furnish(self):
        """Give the item one of everything that some dialect cannot see, and so could lose."""
        self.equella_adds_a_local_node()
        self.equella_changes_attachments(drop=False)
        self.omeka_adds("description", "", html=True)
        self.omeka_writes_back(tag=True)
        self.dspace_appends("subject", "other", "de", "")
        self.dspace_notes_provenance()
        self.dspace_uploads("LICENSE")

    # By importing its record again, which must undo nothing that was done here.

    def load(self):
        actor = self.api.account.actor
        report = loader.load(actor, [deepcopy(self.record)], Options(institution=actor.institution))
        assert report.errors == []
        return report

    @precondition(lambda self: self.record)
    @rule(is_changed=st.booleans())
    def the_source_comes_again(self, is_changed):
        if is_changed:
            self.record.featured = not self.record.featured
        assert self.load().updated == is_changed

    # In the admin.

    def set_hidden(self, hidden):
        actor, (element, qualifier) = self.api.account.actor, HIDEABLE
        element_id = vocabulary_of(actor.institution.pk).dc[element]
        hidden_fields.set_hidden(actor, element_id, [qualifier] if hidden else [])
        self.is_hiding = hidden

    @precondition(lambda self: not self.is_hiding)
    @rule()
    def staff_hide_a_field(self):
        self.set_hidden(True)
        element, qualifier = HIDEABLE
        values = self.model.values[element]
        self.model.hidden = [value for value in values if value.qualifier == qualifier]
        values[:] = [value for value in values if value.qualifier != qualifier]

    @precondition(lambda self: self.is_hiding)
    @rule()
    def staff_show_the_field(self):
        """Its values come back where DSpace has shown them to editors all along."""
        item = self.api.dspace("GET", f"items/{self.item.dspace_id}")
        order = [each["value"] for each in item["metadata"]]
        self.set_hidden(False)
        values = self.model.values[HIDEABLE[0]]
        values[:] = sorted(values + self.model.hidden, key=lambda value: order.index(value.text))
        self.model.hidden = []

    # Through Omeka, which sees no qualifier, language, hidden value, link or local node.

    def omeka_put(self, change=lambda item: None):
        item = self.api.omeka("GET", f"items/{self.item.omeka_id}")
        change(item)
        self.api.omeka("PUT", f"items/{self.item.omeka_id}", item)

    @rule(tag=st.booleans())
    def omeka_writes_back(self, tag):
        added = [f"tag {next(self.serial):03}"] if tag else []
        self.omeka_put(lambda item: item["tags"].extend({"name": name} for name in added))
        self.model.tags += added

    @rule(element=elements, oddity=oddities, html=st.booleans())
    def omeka_adds(self, element, oddity, html):
        value = Value(self.fresh("" if html else oddity), html=html)
        text = {"element": {"id": OMEKA_IDS[element]}, "text": value.text, "html": html}
        self.omeka_put(lambda item: item["element_texts"].append(text))
        self.model.values[element].append(value)

    @rule(choice=choices)
    def omeka_rewords(self, choice):
        old, new = self.reword(choice, self.fresh())
        self.omeka_put(lambda item: entry_with(item, old).update(text=new))

    @precondition(lambda self: self.model.has_repeatable())
    @rule(choice=choices)
    def omeka_removes(self, choice):
        old = self.remove(choice)
        self.omeka_put(lambda item: item["element_texts"].remove(entry_with(item, old)))

    @rule()
    def omeka_reverses(self):
        self.omeka_put(lambda item: item["element_texts"].reverse())
        for values in self.model.values.values():
            values.reverse()

    @rule()
    def omeka_uploads(self):
        name, content = self.new_file()
        data = json.dumps({"item": {"id": self.item.omeka_id}})
        self.api.upload(
            self.api.omeka_url("files"), data=data, file=SimpleUploadedFile(name, content)
        )
        self.model.files[name] = content

    @precondition(lambda self: self.model.files)
    @rule()
    def omeka_deletes_a_file(self):
        name = next(iter(self.model.files))
        self.api.omeka("DELETE", f"files/{self.file_ids[name]}")
        del self.model.files[name]

    # Through DSpace, which sees no HTML flag, tag, link or local node.

    @rule(
        element=elements,
        qualifier=st.sampled_from(["", "other"]),
        language=st.sampled_from(["", "de"]),
        oddity=oddities,
    )
    def dspace_appends(self, element, qualifier, language, oddity):
        value = Value(self.fresh(oddity), qualifier, language)
        body = {"element": element, "qualifier": qualifier, "lang": language, "value": value.text}
        self.api.dspace("PUT", f"items/{self.item.dspace_id}/metadata", body)
        is_hidden = self.is_hiding and (element, qualifier) == HIDEABLE
        (self.model.hidden if is_hidden else self.model.values[element]).append(value)

    @rule()
    def dspace_notes_provenance(self):
        note = self.fresh()
        body = {"element": "description", "qualifier": "provenance", "value": note}
        self.api.dspace("PUT", f"items/{self.item.dspace_id}/metadata", body)
        self.model.provenance.append(note)

    @precondition(lambda self: self.model.has_repeatable())
    @rule(choice=choices)
    def dspace_removes_a_field(self, choice):
        element, index = self.model.pick(choice, keep_title=True)
        values = self.model.values[element]
        qualifier = values[index].qualifier
        body = {"element": element, "qualifier": qualifier or None}
        self.api.dspace("DELETE", f"items/{self.item.dspace_id}/metadata", body)
        values[:] = [value for value in values if value.qualifier != qualifier]

    @rule(bundle=st.sampled_from(["ORIGINAL", "LICENSE"]))
    def dspace_uploads(self, bundle):
        name, content = self.new_file()
        form = {"action": "createBitstream", "id": self.item.dspace_id, "bundle": bundle}
        self.api.upload("/dspace/rest/items.json", input=SimpleUploadedFile(name, content), **form)
        if bundle == "ORIGINAL":
            self.model.files[name] = content
        else:
            self.model.licences += 1

    # Through the REST API of DSpace 6, which sees no HTML flag, tag, link or local node either.

    @rule()
    def rest_writes_back(self):
        item = self.api.rest("GET", f"items/{self.item.uuid}?expand=metadata,bitstreams")
        self.api.rest("PUT", f"items/{self.item.uuid}/metadata", item["metadata"])
        for file in item["bitstreams"]:
            path = f"bitstreams/{file['uuid']}"
            self.api.rest("PUT", path, self.api.rest("GET", f"{path}?expand=policies"))

    @rule(element=elements, language=st.sampled_from(["", "de"]), oddity=oddities)
    def rest_adds(self, element, language, oddity):
        """It replaces the field with its values and one more."""
        path, key = f"items/{self.item.uuid}/metadata", f"dc.{element}"
        value = Value(self.fresh(oddity), language=language)
        held = [each for each in self.api.rest("GET", path) if each["key"] == key]
        self.api.rest("PUT", path, [*held, {"key": key, "value": value.text, "language": language}])
        self.model.values[element].append(value)

    @rule()
    def rest_uploads(self):
        name, content = self.new_file()
        url = f"/dspace6/rest/items/{self.item.uuid}/bitstreams?name={name}"
        self.api.checked(self.api.client.post(url, content, "text/plain"))
        self.model.files[name] = content

    # Through EQUELLA, which sees no HTML flag, tag, hidden value or licence.

    def equella_put(self, change):
        item = self.api.equella.read(self.url)
        root = etree.fromstring(item["metadata"])
        change(root)
        self.api.equella.save(self.url, item | {"metadata": as_text(root)})

    def copy_files(self):
        _, _, uuid, version, _ = self.url.split("/")
        return self.api.equella.post("api/file/copy", uuid=uuid, version=version).json()["uuid"]

    @rule(info=st.sampled_from(["all", "basic", "metadata", "attachment"]), files=st.booleans())
    def equella_writes_back(self, info, files):
        item = self.api.equella.read(self.url, info=info)
        self.api.equella.save(self.url, item, file=self.copy_files() if files else "")

    @rule(element=elements, oddity=oddities)
    def equella_adds(self, element, oddity):
        value = Value(self.fresh(oddity))
        parent, name = self.paths[element].split("/")

        def add(root):
            etree.SubElement(root.find(parent), name).text = value.text

        self.equella_put(add)
        self.model.values[element].append(value)

    @rule(choice=choices)
    def equella_rewords(self, choice):
        old, new = self.reword(choice, self.fresh())
        self.equella_put(lambda root: setattr(node_with(root, old), "text", new))

    @precondition(lambda self: self.model.has_repeatable())
    @rule(choice=choices)
    def equella_removes(self, choice):
        old = self.remove(choice)
        self.equella_put(lambda root: (node := node_with(root, old)).getparent().remove(node))

    @rule()
    def equella_adds_a_local_node(self):
        xml = f'<local xmlns:x="urn:x" x:row="{next(self.serial)}">a <b>b</b> c<empty/></local>'
        self.equella_put(lambda root: root.append(etree.fromstring(xml)))
        self.model.local_nodes.append(xml)

    @rule(drop=st.booleans())
    def equella_changes_attachments(self, drop):
        equella, area, (name, content) = self.api.equella, self.copy_files(), self.new_file()
        attachments = equella.read(self.url)["attachments"]
        if drop and self.model.files:
            self.model.files.pop(dropped := next(iter(self.model.files)))
            equella.delete(f"api/file/{area}/content/{dropped}")
            attachments = [each for each in attachments if each.get("filename") != dropped]
        equella.put(f"api/file/{area}/content/{name}", content)
        link = f"https://example.org/{next(self.serial)}"
        attachments += [{"type": "url", "url": link}, {"type": "file", "filename": name}]
        equella.save(self.url, {"attachments": attachments}, file=area)
        self.model.files[name] = content
        self.model.links.append(link)

    @rule()
    def equella_makes_a_version(self):
        equella = self.api.equella
        body = equella.read(self.url) | {"version": 0}
        self.url = equella.create("api/item", body, file=self.copy_files()).removeprefix(
            equella.base
        )
        # A version has only the files that were copied to it. They keep their ids.
        self.model.licences = 0

    def reword(self, choice, text):
        element, index = self.model.pick(choice)
        old = self.model.values[element][index]
        self.model.values[element][index] = replace(old, text=text)
        return old.text, text

    def remove(self, choice):
        element, index = self.model.pick(choice, keep_title=True)
        return self.model.values[element].pop(index).text

    # What each dialect shows.

    @invariant()
    def omeka_agrees(self):
        item = self.api.omeka("GET", f"items/{self.item.omeka_id}")
        for element, values in self.model.values.items():
            texts = [t for t in item["element_texts"] if t["element"]["id"] == OMEKA_IDS[element]]
            assert [(t["text"], t["html"]) for t in texts] == [(v.text, v.html) for v in values]
        assert [tag["name"] for tag in item["tags"]] == self.model.tags
        files = self.api.omeka("GET", f"files?item={self.item.omeka_id}")
        assert {
            f["original_filename"]: f["authentication"] for f in files
        } == self.model.checksums()
        for file in files:
            assert self.file_ids.setdefault(file["original_filename"], file["id"]) == file["id"]

    @invariant()
    def dspace_agrees(self):
        item = self.api.dspace("GET", f"items/{self.item.dspace_id}")
        assert item["handle"] == self.item.handle
        notes = [m["value"] for m in item["metadata"] if m["qualifier"] == "provenance"]
        assert notes == self.model.provenance
        hidden = [
            m["value"]
            for m in item["metadata"]
            if self.is_hiding and (m["element"], m["qualifier"]) == HIDEABLE
        ]
        assert hidden == [value.text for value in self.model.hidden]
        for element, values in self.model.values.items():
            assert [
                (m["value"], m["qualifier"] or "")
                for m in item["metadata"]
                if m["element"] == element and m["value"] not in notes + hidden
            ] == [(value.text, value.qualifier) for value in values]
        bundles = {bundle["name"]: bundle["bitstreams"] for bundle in item["bundles"]}
        assert len(bundles.get("LICENSE", [])) == self.model.licences
        assert len(bundles.get("ORIGINAL", [])) == len(self.model.files)

    @invariant()
    def rest_agrees(self):
        item = self.api.rest("GET", f"items/{self.item.uuid}?expand=metadata,bitstreams")
        shown = [(m["value"], m["qualifier"] or "", m["language"] or "") for m in item["metadata"]]
        values = [value for each in self.model.values.values() for value in each]
        expected = [(v.text, v.qualifier, v.language) for v in values + self.model.hidden]
        expected += [(note, "provenance", "") for note in self.model.provenance]
        assert sorted(shown) == sorted(expected)
        files = [each for each in item["bitstreams"] if each["bundleName"] == "ORIGINAL"]
        assert {f["name"]: f["checkSum"]["value"] for f in files} == self.model.checksums()
        for file in files:
            assert self.file_uuids.setdefault(file["name"], file["uuid"]) == file["uuid"]

    @invariant()
    def equella_agrees(self):
        item = self.api.equella.read(self.url)
        root = etree.fromstring(item["metadata"])
        said = {e: [n.text for n in root.findall(path) if n.text] for e, path in self.paths.items()}
        assert said == self.model.texts()
        assert item["name"] == said["title"][0]
        assert [as_text(node) for node in root.findall("local")] == self.model.local_nodes
        attachments = item["attachments"]
        assert [each["url"] for each in attachments if each["type"] == "url"] == self.model.links
        files = [(each["filename"], each["md5"]) for each in attachments if each["type"] == "file"]
        assert files == list(self.model.checksums().items())

    @invariant()
    def nnels_agrees(self):
        answer = self.api.call("GET", f"/nnels/api/v1.0/repo_items/{self.item.nnels_id}")
        item, texts = answer["data"]["attributes"], self.model.texts()
        assert (item["label"], item["creators"]) == (texts["title"][0], texts["creator"])
        sizes = [file["filesize"] for file in dict(item["file_resources"]).values()]
        assert sizes == [len(content) for content in self.model.files.values()]

    @invariant()
    def languages_are_kept(self):
        """No dialect shows the language of every value."""
        stored = ElementText.objects.filter(item__uuid=self.item.uuid, item__current=True)
        values = [value for each in self.model.values.values() for value in each]
        values += self.model.hidden
        expected = {value.text: value.language for value in values if value.language}
        assert dict(stored.exclude(language="").values_list("text", "language")) == expected


def as_text(node):
    return etree.tostring(node, encoding="unicode")


def node_with(root, text):
    return next(node for node in root.iter() if node.text == text)


def entry_with(item, text):
    return next(entry for entry in item["element_texts"] if entry["text"] == text)


def test_any_history_of_edits_leaves_all_dialects_in_agreement(make, institution):
    nodes = {path.removeprefix("item/"): {"_type": "text"} for path in OWN_PATHS.values()}
    schema = Schema.objects.create(
        institution=institution,
        name_path="/item/name",
        description_path="/item/about",
        definition={"xml": {"item": nodes}},
    )
    api, collection = Dialects(make.account("super")), make.collection(schema_id=schema.pk)
    run_histories(lambda: Histories(api, collection), max_examples=8, stateful_step_count=12)
