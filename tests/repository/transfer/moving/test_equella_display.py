"""An imported item's page shows the nodes that EQUELLA's summary page showed, and no others."""

from repository.metadata import documents
from repository.models import Item
from repository.services.entities import EntityChanges
from repository.services.metadata.schemas import schemas
from tests.repository.transfer.moving.archives import bean, tags, words


def showing(**labels):
    nodes = [bean("DisplayNode", node=f"/{n}", title=words(text)) for n, text in labels.items()]
    section = bean("Section", value="displayNodes", configuration="".join(tags(list=nodes)))
    return {"itemSummarySections": {"configList": [section]}}


def shown():
    values = documents.unmapped_values(Item.objects.get())
    return {value.label: value.text for value in values if value.label}


def test_only_what_every_collection_of_the_schema_showed_is_shown(export, bring):
    definition = '<xml><title/><scale/><price search="true"/><memo search="true"/></xml>'
    export.entity("schema", "basic", 10, itemNamePath="/title", serialisedDefinition=definition)
    export.collection("charts", 20, slow=showing(scale="Map scale"))
    export.collection("shop", 21, slow=showing(scale="Map scale", price="Price"))
    export.item(1, "<scale>1:500</scale><price>9</price><memo>Donor is difficult</memo>")

    report = bring(export)

    assert shown() == {"Map scale": "1:500"}
    assert "collections showed /price, so" in str(report.warnings)


def test_a_later_run_keeps_the_labels_of_staff_until_the_source_changes(export, bring, operator):
    export.collection("charts", 20, slow=showing(scale="Map scale"))
    export.item(1, "<scale>1:500</scale>")
    bring(export)
    schemas.update(operator, "basic", EntityChanges(values={"node_labels": {"/scale": "Scale"}}))

    bring(export)
    assert shown() == {"Scale": "1:500"}

    export.collection("charts", 20)
    bring(export)
    assert shown() == {}
