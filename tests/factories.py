"""Test data, made through the services."""

from dataclasses import dataclass

from repository.access.actors import Actor
from repository.metadata.texts import Text, setting
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Group, Institution, Membership, User
from repository.services import numbers, rules
from repository.services.containers import collections
from repository.services.content import files, items
from repository.services.people import accounts
from repository.services.site import seed
from repository.storage import blobs

PASSWORD = "correct horse"


@dataclass
class Account:
    user: User
    key: str
    password: str = PASSWORD

    @property
    def actor(self):
        return Actor(self.user.institution, self.user)


@dataclass
class Maker:
    operator: Actor

    @property
    def institution(self):
        return self.operator.institution

    def tenant(self, name="north"):
        """A Maker for a second institution."""
        institution = Institution.objects.create(name=name, filestore_id=name)
        seed.create_defaults(institution)
        return Maker(Actor.administrator(institution))

    def account(self, role="member", name=None):
        name = name or role
        changes = accounts.AccountChanges(
            username=name,
            email=f"{name}@example.org",
            role=role,
            password=accounts.hashed(PASSWORD),
        )
        user = accounts.create(self.operator, changes)
        return Account(user, accounts.issue_key(self.operator, user))

    def group(self, name, *members, **fields):
        group = Group(institution=self.institution, name=name, uuid=name, **fields)
        numbers.assign(self.institution, [group])
        group.save()
        for member in members:
            Membership.objects.create(group=group, user_id=member.user.uuid)
        return group

    def text(self, field, value, **details):
        """`text("contributor.author", "Survey Office", language="en")`"""
        slug, _, qualifier = field.partition(".")
        return Text(vocabulary_of(self.institution.pk).dc[slug], value, qualifier, **details)

    def collection(self, name="Maps", *entries, community=None, **changes):
        if entries:
            changes["security"] = rules.Security(entries)
        return collections.create(
            self.operator,
            collections.CollectionChanges(name=name, **changes),
            community_id=community and community.pk,
        )

    def item(self, title="Tides", *texts, by=None, collection=None, public=True, **changes):
        return items.create(
            by or self.operator,
            items.ItemChanges(
                texts=setting([self.text("title", title), *texts]),
                collection_id=collection and collection.pk,
                public=public,
                **changes,
            ),
        )

    def file(self, item, name="notes.txt", content=b"High water at noon.", **details):
        new = files.NewFile(name=name, blob=blobs.receive([content]), **details)
        return files.create(self.operator, item.pk, new)
