"""Loading the parts of an institution export that only this dialect holds."""

from secrets import token_urlsafe

from django.utils import timezone

from dialects.equella.models import (
    Activation,
    Connector,
    Course,
    DynamicCollection,
    OAuthClient,
    Topic,
)
from dialects.equella.services.oauth.clients import clients
from repository.errors import Duplicate, Invalid
from repository.services import ordering
from repository.transfer.loading.equella import (
    columns_for,
    fill,
    item_at,
    record_if_changed,
    row_for,
    store,
)
from repository.transfer.readers.equella import records
from repository.transfer.run import Run, step


@step.register
def load_course(record: records.CourseRecord, run: Run) -> None:
    if changed := record_if_changed(run, record, record.uuid):
        others = Course.objects.filter(institution=run.institution).exclude(uuid=record.uuid)
        if others.filter(code=(code := record.columns["code"])).exists():
            raise Duplicate(f"Another course has the code {code!r}.")
        store(run, record, row_for(run, Course, record.uuid), changed)


@step.register
def load_connector(record: records.ConnectorRecord, run: Run) -> None:
    if changed := record_if_changed(run, record, record.uuid):
        store(run, record, row_for(run, Connector, record.uuid), changed)


@step.register
def load_dynamic_collection(record: records.DynamicCollectionRecord, run: Run) -> None:
    if changed := record_if_changed(run, record, record.uuid):
        store(run, record, row_for(run, DynamicCollection, record.uuid), changed)


@step.register
def load_oauth_client(record: records.OAuthClientRecord, run: Run) -> None:
    if not (changed := record_if_changed(run, record, record.uuid)):
        return
    client = row_for(run, OAuthClient, record.uuid)
    before = row_for(run, OAuthClient, record.uuid) if client.pk else None
    if before is None or (record.secret and "secret" in changed):
        # Nobody knows a made-up secret, so the client waits until it is given its own.
        client.secret = record.secret or token_urlsafe()
    for name, value in columns_for(record, client, changed).items():
        setattr(client, name, value)
    clients.check(run.actor, client, before)
    store(run, record, client, changed)
    clients.saved(run.actor, client, before)


@step.register
def load_topic(record: records.TopicRecord, run: Run) -> None:
    if not (changed := record_if_changed(run, record, record.uuid)):
        return
    topic = row_for(run, Topic, record.uuid)
    if topic.pk is None or changed & {"parent", "position"}:
        _place(run, topic, record)
    store(run, record, topic, changed)


def _place(run: Run, topic: Topic, record: records.TopicRecord) -> None:
    others = Topic.objects.filter(institution=run.institution).exclude(uuid=record.uuid)
    if topic.pk:
        ordering.close_gap(others.filter(parent=topic.parent), topic.position)
    topic.parent = others.require(uuid=record.parent) if record.parent else None
    topic.position = ordering.make_room(others.filter(parent=topic.parent), record.position)


@step.register
def load_activation(record: records.ActivationRecord, run: Run) -> None:
    item = item_at(run, record.version)
    if not (changed := record_if_changed(run, record, f"{item.pk} {record.uuid}")):
        return
    if not (
        course := Course.objects.filter(institution=run.institution, uuid=record.course).first()
    ):
        raise Invalid(f"Its course, {record.course}, was not imported.")
    activation = row_for(run, Activation, record.uuid)
    columns = columns_for(record, activation, changed) | {"item": item, "course": course}
    if record.expired:
        # Here the status follows from the dates, and this one may have been ended early.
        columns["ends"] = min(columns.get("ends") or activation.ends, timezone.now())
    fill(activation, columns)
