"""Schemas, collections, taxonomies, courses, connectors and OAuth clients."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from repository.access import scripts
from repository.access.entries import Entry
from repository.errors import Invalid
from repository.metadata import xml
from repository.metadata.xml import Node
from repository.models import RuleCondition
from repository.models.accounts import ADMINISTRATOR_ID
from repository.models.base import in_default_language
from repository.transfer.readers.equella import display, workflows
from repository.transfer.readers.equella.archive import Archive
from repository.transfer.readers.equella.records import (
    ConnectorRecord,
    CourseRecord,
    OAuthClientRecord,
    SchemaRecord,
    TaxonomyRecord,
    Term,
    WorkflowRecord,
)
from repository.transfer.readers.equella.secrets import Secrets
from repository.transfer.readers.equella.security import Security
from repository.transfer.readers.equella.xstream import Bean
from repository.transfer.records import (
    Brought,
    CollectionRecord,
    ConditionRecord,
    Field,
    Identity,
    NextStep,
    Notice,
    Record,
    RuleRecord,
    Value,
)

_COURSE_TYPES = {"i": "Internal", "e": "External", "s": "Staff"}
_TERMS = "taxonomy terms"
_DAY_SECONDS = 24 * 60 * 60
_LONGEST_TOKEN_DAYS = 20_000


def records(archive: Archive, security: Security, secrets: Secrets) -> Iterator[Record]:
    schemas = {path.stem for path in archive.paths("schema/*/*.xml")}
    for folder, translate, kind in (
        ("schema", partial(_schema, display.labels_by_schema(archive)), "schemas"),
        ("workflow", _workflow, "workflows"),
        ("itemdefinition", partial(_collection, schemas), "collections"),
        ("courseinfo", _course, "courses"),
        ("connector", _connector, "connectors"),
        ("oauthclient", partial(_oauth_client, secrets), "OAuth clients"),
        ("taxonomy2", partial(_taxonomy, archive), "taxonomies"),
    ):
        yield from archive.each(f"{folder}/*/*.xml", partial(translate, security), kind)


def common(security: Security, entity: Bean, **columns: Any) -> dict[str, Any]:
    """Return the fields of an `EntityRecord`."""
    dates = {"created": entity.moment("dateCreated"), "modified": entity.moment("dateModified")}
    return {
        "uuid": entity.required("uuid"),
        "rules": security.on_entity(entity),
        "columns": {
            "names": entity.strings("name"),
            "descriptions": entity.strings("description"),
            "owner": entity.text("owner"),
            **{name: date for name, date in dates.items() if date},
            **({"system": True} if entity.flag("systemType") else {}),
            **columns,
        },
    }


def _schema(
    shown: dict[str, list[display.Labels]], security: Security, schema: Bean
) -> Iterator[Record]:
    root = xml.parse(schema.text("serialisedDefinition").strip() or "<xml/>")
    collections = shown.get(schema.uuid, [])
    labels = display.shared(collections)
    yield SchemaRecord(
        node_labels=labels,
        **common(
            security,
            schema,
            name_path=schema.text("itemNamePath"),
            description_path=schema.text("itemDescriptionPath"),
            definition={str(root.tag): _definition(root)},
        ),
    )
    if left := sorted({path for each in collections for path in each} - labels.keys()):
        yield Notice(
            message=f"Only some of this schema's collections showed {', '.join(left)}, so the "
            "pages show them for none. To show them for all, list them on the schema's form."
        )


def _definition(node: Node) -> dict[str, Any]:
    marks = {"_indexed": "search", "_field": "field", "_nested": "attribute"}
    shape: dict[str, Any] = {key: True for key, name in marks.items() if node.get(name) == "true"}
    if kind := node.get("type"):
        shape["_type"] = kind
    for child in node.iterchildren("*"):
        prefix = "@" if child.get("attribute") == "true" else ""
        shape[prefix + str(child.tag).rpartition("}")[2]] = _definition(child)
    return shape


def _workflow(security: Security, workflow: Bean) -> Iterator[Record]:
    root = workflows.root_of(workflow)
    yield WorkflowRecord(
        **common(security, workflow, move_live=workflow.flag("movelive"), root=root.stored())
    )
    for step in root.walk():
        if step.script.strip():
            yield from _check_script(
                step.script, f"The decision {step.name!r}", "it is always true"
            )
    for node in workflow["nodes"]:
        if node.kind not in workflows.TYPES:
            name = in_default_language(node.strings("name"))
            yield Notice(message=f"The step {name!r} is a {node.kind}, and does nothing here.")


def _check_script(script: str, subject: str, outcome: str) -> Iterator[Record]:
    try:
        scripts.validate(script)
    except Invalid:
        yield Notice(message=f"{subject} has a script that cannot be evaluated, so {outcome}.")


def _collection(schemas: set[str], security: Security, collection: Bean) -> Iterator[Record]:
    if (schema := collection["schema"].uuid) and schema not in schemas:
        yield Notice(message=f"Its schema {schema} is not in the export, so it gets Dublin Core.")
        schema = ""
    number, period = collection.text("id"), collection.number("reviewperiod")
    rules = _rules(security.on_entity(collection))
    for status, entries in security.by_status(number).items():
        rules += _rules(entries, status=status)
    conditions = []
    for rule in collection["slow/itemMetadataRules"]:
        key, name, script = rule.required("id"), rule.text("name"), rule.text("script")
        conditions.append(ConditionRecord(key, name, script=script))
        rules += _rules(security.on("M", number, key), condition=key)
        outcome = "once an item changes, only its revokes apply"
        yield from _check_script(script, f"The rule {name!r}", outcome)
    for position, rule in enumerate(collection["slow/dynamicMetadataRules"], 1):
        conditions.append(_dynamic(rule, f"dynamic-{position}"))
        entries = [
            Entry(each.required("privilege"), "", granted=each.flag("granted"))
            for each in rule["targetList/entries"]
        ]
        rules += _rules(entries, condition=conditions[-1].key)
    yield CollectionRecord(
        identity=Identity(uuid=collection.required("uuid")),
        values=[
            *_values("Title", collection.strings_in_order("name")),
            *_values("Description", collection.strings_in_order("description")),
        ],
        owner=Identity(uuid=owner) if (owner := collection.text("owner")) else None,
        created=collection.moment("dateCreated"),
        modified=collection.moment("dateModified"),
        schema=schema,
        workflow=collection["workflow"].uuid,
        review_period=period if period > 0 else None,
        conditions=conditions,
        rules=rules,
        from_archive=True,
        system=collection.flag("systemType"),
    )
    if (collection.text("slow/wizard/saveScript") + collection.text("slow/saveScript")).strip():
        yield Notice(
            message=f"The save script of {in_default_language(collection.strings('name'))!r} will "
            "no longer run, so items saved from now on lack what it added."
        )


def _dynamic(rule: Bean, key: str) -> ConditionRecord:
    kind = rule.required("type").upper()
    if kind not in (RuleCondition.Kind.USER, RuleCondition.Kind.GROUP, RuleCondition.Kind.ROLE):
        raise Invalid(f"A dynamic rule has the type {kind!r}, which is not known.")
    return ConditionRecord(key, rule.text("name"), kind, path=rule.text("path"))


def _rules(entries: list[Entry], status: str = "", condition: str = "") -> list[RuleRecord]:
    return [
        RuleRecord(
            each.privilege, each.who, each.granted, each.override, each.until, status, condition
        )
        for each in entries
    ]


def _values(element: str, strings: list[tuple[str, str]]) -> list[Value]:
    return [Value(Field("Dublin Core", element, language=code), text) for code, text in strings]


def _course(security: Security, course: Bean) -> Iterator[Record]:
    yield CourseRecord(
        **common(
            security,
            course,
            code=course.required("code"),
            type=_COURSE_TYPES.get(course.text("courseType"), "Internal"),
            citation=course.text("citation"),
            department=course.text("departmentName"),
            starts=course.moment("from"),
            ends=course.moment("until"),
            students=course.number("students"),
            archived=course.flag("disabled"),
            version_selection=course.text("versionSelection"),
        )
    )


def _connector(security: Security, connector: Bean) -> Iterator[Record]:
    kind = connector.text("lmsType")
    yield ConnectorRecord(
        **common(security, connector, type="equella" if kind == "local" else kind)
    )


def _oauth_client(secrets: Secrets, security: Security, client: Bean) -> Iterator[Record]:
    client_id = client.required("clientId")
    if not (secret := secrets.reveal(client.text("clientSecret").strip())):
        yield Notice(
            message=f"The secret of the OAuth client {client_id!r} is encrypted in the archive. "
            "Import again with the right --key, or copy it from the old server into the admin."
        )
        yield NextStep(message=f"Give the OAuth client {client_id!r} its secret.")
    if (user_id := client.text("userId")) == ADMINISTRATOR_ID:
        user_id = ""
        yield Notice(
            message=f"The OAuth client {client_id!r} acted as {ADMINISTRATOR_ID}, who may do "
            "anything with all content here. Choose a user for it in the admin."
        )
    days = min(client.number("tokenValidity"), _LONGEST_TOKEN_DAYS)
    yield OAuthClientRecord(
        secret=secret,
        **common(
            security,
            client,
            client_id=client_id,
            redirect_url=client.text("redirectUrl"),
            user_id=user_id,
            token_seconds=days * _DAY_SECONDS if days > 0 else None,
        ),
    )


def _taxonomy(archive: Archive, security: Security, taxonomy: Bean) -> Iterator[Record]:
    is_internal = taxonomy.text("dataSourcePluginId") in ("", "internalTaxonomyDataSource")
    if not is_internal:
        yield Notice(message="The taxonomy's terms lie in another database, and are not imported.")
    terms: dict[str, Term] = {}

    def add(term: Bean) -> Iterator[Record]:
        parent = term.text("parent/id")
        if parent and parent not in terms:
            raise Invalid("The term's parent is not among the terms before it.")
        data = {key: each.text("value") for key, each in term.entries("attributes").items()}
        number, value = term.required("id"), term.required("value")
        uuid = term.uuid or f"term-{number}"
        terms[number] = Term(uuid, terms[parent].uuid if parent else "", value, data)
        yield Brought(kind=_TERMS)

    if not re.fullmatch(r"[\w-]+", uuid := taxonomy.required("uuid")):
        raise Invalid(f"{uuid[:40]!r} is not a uuid.")
    yield from archive.each(f"taxonomy2/*/{uuid}/terms/*/*.xml", add, _TERMS)
    yield TaxonomyRecord(
        terms=list(terms.values()), **common(security, taxonomy, readonly=not is_internal)
    )
