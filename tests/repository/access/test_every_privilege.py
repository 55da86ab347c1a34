"""Every privilege that a rule can name has an effect, or is known to have none."""

import re
from datetime import timedelta
from functools import cached_property, partial
from pathlib import Path

import pytest
from django.utils import timezone

from dialects.equella.models import OAuthClient
from dialects.equella.services import activations, areas, topics
from dialects.equella.services.connectors import connectors
from dialects.equella.services.courses import courses
from dialects.equella.services.dynamic_collections import dynamic_collections
from dialects.equella.services.oauth import tokens
from dialects.equella.services.oauth.clients import clients
from repository.access import privileges as p
from repository.access.entries import Entry
from repository.errors import Forbidden
from repository.models import Bitstream, Item
from repository.services import rules
from repository.services.containers import collections
from repository.services.containers.collection_entities import collection_entities
from repository.services.containers.workflows import workflows
from repository.services.content import comments, files, items, lifecycle
from repository.services.entities import EntityChanges, wide_security
from repository.services.metadata.schemas import schemas
from repository.services.metadata.taxonomies import taxonomies
from repository.services.people import roles
from repository.services.site import institutions
from repository.workflow.steps import Step
from tests.dialects.equella.client import Equella

ROOT = Path(__file__).parents[3]
SERVICES = {
    collection_entities: {},
    schemas: {},
    taxonomies: {},
    workflows: {"root": Step().stored()},
    courses: {"code": "NAV1"},
    connectors: {},
    dynamic_collections: {},
    clients: {"client_id": "loader", "secret": "s3cret"},
}


class Scene:
    """Holds a super account, and whatever it is about to act on."""

    def __init__(self, make):
        self.make, self.account = make, make.account("super")
        self.item = make.item()
        self.file = make.file(self.item)

    @property
    def actor(self):
        return self.account.actor

    def get(self, path):
        item = f"{self.item.uuid}/1"
        return Equella.of(self.account).get(path.format(item=item)).status_code == 200

    def entity(self, service, actor=None):
        changes = EntityChanges(names={"en": "Tides"}, values=SERVICES[service])
        found = service.all(self.make.operator).filter(owner=self.make.operator.user_id)
        existing = [each for each in found if not service.is_built_in(each)]
        return existing[0] if existing else service.create(actor or self.make.operator, changes)

    @cached_property
    def topic(self):
        return topics.create(self.make.operator, {"name": "Exams"})

    @cached_property
    def restricted(self):
        file = self.make.file(self.item, "answers.txt")
        files.update(self.make.operator, file.pk, files.FileChanges(restricted=True))
        return file

    @cached_property
    def approved(self):
        reviewed = self.make.collection(workflow_id=self.entity(workflows).pk)
        return self.make.item(collection=reviewed)

    @cached_property
    def token(self):
        return tokens.issue(OAuthClient.objects.get(pk=self.entity(clients).pk), self.account.user)

    @cached_property
    def details(self):
        attachment, now = self.item.attachments.get().uuid, timezone.now()
        course = self.entity(courses).uuid
        return activations.ActivationDetails(
            type="cal",
            item_uuid=self.item.uuid,
            item_version=1,
            attachment=attachment,
            course_uuid=course,
            starts=now,
            ends=now + timedelta(days=1),
        )

    @cached_property
    def activation(self):
        return activations.create(self.make.operator, self.details).uuid

    def change(self, **changes):
        return items.update(self.actor, self.item.pk, items.ItemChanges(**changes))

    def new_version(self):
        with items.creating(self.actor, items.ItemChanges(), uuid=self.item.uuid):
            pass

    def can_download(self, file):
        return Bitstream.objects.downloadable_by(self.actor).filter(pk=file.pk).exists()


def perform(action):
    return lambda s: lifecycle.perform(s.actor, s.item.pk, action)


def entity_attempts(service):
    def is_listed(s):
        return s.entity(service) in service.visible_to(s.actor)

    return {
        service.privilege("CREATE"): lambda s: s.entity(service, s.actor),
        service.privilege("LIST"): is_listed,
        service.privilege("VIEW"): lambda s: service.get(s.actor, s.entity(service).uuid),
        service.privilege("EDIT"): lambda s: service.update(
            s.actor, s.entity(service).uuid, EntityChanges(names={"en": "Ebb"})
        ),
        service.privilege("DELETE"): lambda s: service.delete(s.actor, s.entity(service).uuid),
    }


#: Each is refused by returning False or by raising Forbidden.
ATTEMPTS = {
    **{name: attempt for each in SERVICES for name, attempt in entity_attempts(each).items()},
    "DISCOVER_ITEM": lambda s: Item.objects.listed_to(s.actor).exists(),
    "VIEW_ITEM": lambda s: Item.objects.shown_to(s.actor).exists(),
    "CREATE_ITEM": lambda s: s.make.item(by=s.actor),
    "EDIT_ITEM": lambda s: s.change(featured=True),
    "MOVE_ITEM": lambda s: s.change(collection_id=s.entity(collection_entities).pk),
    "REASSIGN_OWNERSHIP_ITEM": lambda s: s.change(owner="someone"),
    "NEWVERSION_ITEM": Scene.new_version,
    "CLONE_ITEM": lambda s: areas.copy_of(s.actor, s.item.uuid, 1),
    **{f"{a.upper()}_ITEM": perform(a) for a in ("redraft", "archive", "suspend")},
    "REVIEW_ITEM": lambda s: lifecycle.perform(s.actor, s.approved.pk, "review"),
    "DELETE_ITEM": perform("delete"),
    "PURGE_ITEM": lambda s: lifecycle.purge(s.actor, s.item.pk),
    "VIEW_HISTORY_ITEM": lambda s: s.get("api/item/{item}/history"),
    "COMMENT_CREATE_ITEM": lambda s: comments.create(s.actor, s.item.pk, "Clear"),
    "COMMENT_VIEW_ITEM": lambda s: comments.of(s.actor, s.item),
    "COMMENT_DELETE_ITEM": lambda s: comments.delete(s.actor, s.item.pk, "any"),
    "VIEW_ATTACHMENTS": lambda s: s.can_download(s.file),
    "DOWNLOAD_ITEM": lambda s: s.can_download(s.file),
    "VIEW_RESTRICTED_ATTACHMENTS": lambda s: s.can_download(s.restricted),
    "COPYRIGHT_ITEM": lambda s: activations.create(s.actor, s.details),
    "VIEW_ACTIVATION_ITEM": lambda s: s.activation and activations.visible_to(s.actor).exists(),
    "EDIT_ACTIVATION_ITEM": lambda s: activations.update(s.actor, s.activation, s.details),
    "DEACTIVATE_ACTIVATION_ITEM": lambda s: activations.update(
        s.actor, s.activation, None, disable=True
    ),
    "DELETE_ACTIVATION_ITEM": lambda s: activations.delete(s.actor, s.activation),
    "VIEWCONTENT_VIA_CONNECTOR": lambda s: s.get(
        f"api/connector/{{item}}/use/{s.entity(connectors).uuid}"
    ),
    "VIEW_HIERARCHY_TOPIC": lambda s: s.get(f"api/browsehierarchy/{s.topic.uuid}"),
    "EDIT_HIERARCHY_TOPIC": lambda s: topics.update(s.actor, s.topic.uuid, {"name": "Fees"}),
    "EDIT_USER_MANAGEMENT": lambda s: roles.create(s.actor, "Keepers", "G:staff"),
    "EXPORT_SEARCH_RESULT": lambda s: s.get(
        f"api/search2/export?collections={s.entity(collection_entities).uuid}"
    ),
    "SEARCH_COLLECTION": lambda s: (
        s.entity(collection_entities).uuid in Equella.of(s.account).soap("getSearchableCollections")
    ),
    "LIST_USERS": lambda s: s.get("api/userquery/search"),
    "VIEW_SECURITY_TREE": lambda s: wide_security(s.actor, ""),
    "EDIT_SECURITY_TREE": lambda s: rules.set_wide(s.actor, "SCHEMA", rules.Security()),
    "ADMINISTER_OAUTH_TOKENS": lambda s: s.token and tokens.administered_by(s.actor).exists(),
    "EDIT_SYSTEM_SETTINGS": lambda s: institutions.update_settings(s.actor, {"title": "Harbour"}),
}
#: Any of these would do as well, so they are revoked throughout.
ALTERNATIVES = {
    **{each.privilege("VIEW"): [each.privilege("EDIT")] for each in SERVICES},
    "VIEW_SECURITY_TREE": ["EDIT_SECURITY_TREE"],
    "CLONE_ITEM": ["EDIT_ITEM", "NEWVERSION_ITEM", "REDRAFT_ITEM"],
}


def succeeds(attempt):
    try:
        return attempt() is not False
    except Forbidden:
        return False


@pytest.mark.parametrize("privilege", sorted(p.EFFECTIVE))
def test_a_revoke_stops_what_the_privilege_stands_for(privilege, make, operator):
    def revoke(*names):
        entries = [Entry(name, "*", granted=False) for name in names]
        rules.set_wide(operator, "", rules.Security(entries))

    attempt = partial(ATTEMPTS[privilege], Scene(make))
    revoke(privilege, *ALTERNATIVES.get(privilege, ()))
    assert not succeeds(attempt)
    revoke(*ALTERNATIVES.get(privilege, ()))
    assert succeeds(attempt)


def test_nothing_checks_a_privilege_that_is_said_to_have_no_effect():
    """Whoever gives one an effect must take it off that list, and add an attempt above."""
    names = "|".join(p.WITHOUT_EFFECT)
    use = re.compile(rf'(?:"|\bp\.|privileges\.|privileges import .*\b)({names})\b')
    sources = [*ROOT.glob("repository/**/*.py"), *ROOT.glob("dialects/**/*.py")]
    checking = (path for path in sources if not {"access", "transfer"} & set(path.parts[-4:]))
    assert [name for path in checking for name in use.findall(path.read_text())] == []
    assert p.WITHOUT_EFFECT < p.KNOWN


def test_a_revoke_of_download_item_closes_the_file_in_every_dialect(make, client):
    item = make.item(collection=(maps := make.collection()))
    file = make.file(item)
    paths = [
        f"/equella/api/item/{item.uuid}/1/file/notes.txt",
        f"/equella/items/{item.uuid}/1/?attachment.uuid={item.attachments.get().uuid}",
        f"/dspace/bitstream/handle/{item.handle}/notes.txt",
        f"/omeka/files/original/{file.stored_name}",
    ]

    def bodies():
        return {client.get(path, follow=True).getvalue() for path in paths}

    assert bodies() == {b"High water at noon."}
    security = rules.Security([Entry("DOWNLOAD_ITEM", "*", granted=False)])
    rules.set_on_collection(make.operator, maps.pk, security)
    assert b"High water at noon." not in bodies()


def test_deleting_the_collection_keeps_that_revoke(make, guest):
    maps = make.collection("Maps", Entry("DOWNLOAD_ITEM", "*", granted=False))
    item = make.item(collection=maps)
    make.file(item)
    collections.delete(make.operator, maps.pk)
    assert Item.objects.shown_to(guest).exists()
    assert not Bitstream.objects.downloadable_by(guest).exists()
