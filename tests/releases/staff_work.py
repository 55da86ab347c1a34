"""Makes and reads back the data that no API shows. It runs in an installation's own process.

A release's archive keeps what `summary` returned then. So add to its keys, and change none.
"""

import json
from datetime import UTC, datetime
from unittest import mock

from django.core import mail
from django.test import override_settings
from django.utils import timezone

from dragoman_plugins.exhibits.models import Attachment, Block, Exhibit, ExhibitPage
from dragoman_plugins.locations.models import Location
from dragoman_plugins.pages.models import Page
from repository.access.actors import Actor
from repository.background import jobs, rewrites, usage
from repository.metadata.texts import Text, appending
from repository.metadata.vocabulary import vocabulary_of
from repository.models import Institution, Item, User
from repository.models.history import Change
from repository.models.operations import Batch, Job
from repository.models.statistics import MonthlyCount
from repository.services.content import batch_edits, batches, deposits, items
from repository.services.people import accounts, campus, password_links

#: A server leaves the queued jobs alone until `finish_queued` makes them due.
HELD_UNTIL = datetime(2999, 1, 1, tzinfo=UTC)
connected = override_settings(
    EMAIL_BACKEND="django.core.mail.backends.locmem.EmailBackend",
    DRAGOMAN_SMTP={"host": "127.0.0.1"},
    DRAGOMAN_PUBLIC_URL="https://library.example.org",
    DRAGOMAN_OIDC_ISSUER="https://campus.example.org",
)


@connected
def make():
    site = Institution.objects.get(is_default=True)
    operator, coast = Actor.administrator(site), Item.objects.get(omeka_id=566)
    sealed = Item.objects.get(omeka_id=567)
    account = accounts.AccountChanges(
        username="student", email="student@example.org", role="contributor"
    )
    student = accounts.create(operator, account)
    campus.link(operator, student.pk, "s-1907")
    _deposit(Actor.known_as(site, student.uuid), coast.collection_id)
    _use_plugins(site, coast)
    for kind in ("views", "views", "downloads"):
        usage.item_read(site, coast.uuid, kind)
    usage.flush()
    batches.start(operator, batch_edits.ChangeTags(add=["minutes"]), [sealed.pk], "Tag minutes")
    jobs.run_pending()

    earlier = list(Job.objects.values_list("pk", flat=True))
    with mock.patch.object(rewrites, "BATCH", 0):  # A small batch would be done at once.
        batches.start(operator, batch_edits.ChangeTags(add=["late"]), [sealed.pk], "Tag later")
    password_links.invite(operator, student.pk)
    Job.objects.exclude(pk__in=earlier).update(due=HELD_UNTIL)


def _deposit(student, collection_id):
    title = Text(vocabulary_of(student.institution.pk).dc["title"], "Essay on eddies")
    acceptance = deposits.Acceptance.receive(student, "We may keep it.")
    changes = items.ItemChanges(texts=appending([title]), collection_id=collection_id)
    with items.creating(student, changes) as edit:
        acceptance.record(edit)


def _use_plugins(site, item):
    site.plugins = dict.fromkeys(["SimplePages", "ExhibitBuilder", "Geolocation"], True)
    site.save(update_fields=["plugins"])
    Page.objects.create(institution=site, title="About", slug="about", is_published=True)
    Location.objects.create(institution=site, item=item, latitude=47.5, longitude=-3.15)
    exhibit = Exhibit.objects.create(institution=site, title="Shores", slug="shores", public=True)
    page = ExhibitPage.objects.create(institution=site, exhibit=exhibit, title="West", slug="west")
    block = Block.objects.create(institution=site, page=page, text="<p>Rocks</p>")
    Attachment.objects.create(institution=site, block=block, item=item, caption="At high water")


@connected
def summary():
    student = User.objects.get(username="student")
    own = deposits.of(Actor.known_as(student.institution, student.uuid))
    changes = Change.objects.order_by("pk")
    found = {
        "history": list(changes.values_list("item__title", "change_set__summary", "after")),
        "batches": [[str(each), each.is_running, each.outcomes] for each in _batches()],
        "counts": list(MonthlyCount.objects.values_list("item_uuid", "views", "downloads")),
        "campus id": campus.subject_of(student),
        "deposits": [[item.title, item.status, deposits.has_licence(item)] for item in own],
    }
    return json.loads(json.dumps(found))


@connected
def finish_queued():
    """Run the jobs that were held, and return what they did."""
    Job.objects.filter(due=HELD_UNTIL).update(due=timezone.now())
    jobs.run_pending()
    return {
        "batches": [each.outcomes for each in _batches()],
        "mailed": [message.to for message in getattr(mail, "outbox", [])],
    }


def _batches():
    return Batch.objects.order_by("pk")
