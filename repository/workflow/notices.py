"""Tells reviewers by mail that items wait for them, and tells depositors what was decided.

A user's news is gathered in `Notice` rows, and one job mails all of it. Each message makes the
wait for that user's next one longer, so a batch of any size sends only a few.
"""

from collections.abc import Iterable
from datetime import timedelta

from repository.access import lockout, members
from repository.access.actors import Actor
from repository.background import attribution, jobs
from repository.mail import links, sending
from repository.models import ChangeSet, Institution, Item, User
from repository.models.accounts import Notice
from repository.transactions import for_institution, writing
from repository.workflow import inbox

#: These are the waits before a user's first message, their second, and so on. The last repeats.
WAITS = [timedelta(seconds=seconds) for seconds in (5, 30, 120, 900, 3600)]
#: After this long without a message, the waits start from the first again.
MEMORY = timedelta(hours=2)
#: A message names this many items of each kind, and counts the rest.
MOST_NAMED = 20


def task_opened(institution_id: int, moderators: str) -> None:
    """Tell the people whom the `who` expression names. They are looked up in the background."""
    if _is_news():
        _notify_reviewers.enqueue_once(WAITS[0], institution_id, moderators)


def approved(actor: Actor, item: Item) -> None:
    _notify_depositors(actor, item, Notice.Kind.APPROVED)


def rejected(actor: Actor, item: Item, message: str) -> None:
    _notify_depositors(actor, item, Notice.Kind.REJECTED, message)


def _is_news() -> bool:
    """Return whether to tell anyone. An import only copies old news, and may be a trial."""
    change_set = attribution.current().change_set
    return sending.is_configured() and not (change_set and change_set.kind == ChangeSet.Kind.IMPORT)


def _notify_depositors(actor: Actor, item: Item, kind: str, message: str = "") -> None:
    if _is_news():
        Notice.objects.filter(item=item).delete()  # An earlier decision no longer holds.
        ids = {item.owner, *item.collaborators} - {actor.user_id}
        depositors = User.objects.filter(institution_id=item.institution_id, uuid__in=ids)
        _add(depositors, kind, item, message)


@jobs.job("notices.notify_reviewers")
def _notify_reviewers(institution_id: int, moderators: str) -> None:
    for institution in Institution.objects.filter(pk=institution_id):
        reviewers = _named_by(institution, moderators)
        with for_institution(institution_id), writing():
            _add(reviewers, Notice.Kind.WAITING)


def _named_by(institution: Institution, expression: str) -> list[User]:
    named = members.named_in(institution, expression)
    return [user for user in named if Actor(institution, user).matches(expression)]


def _add(users: Iterable[User], kind: str, item: Item | None = None, message: str = "") -> None:
    for user in filter(sending.can_reach, users):
        Notice.objects.create(user=user, kind=kind, item=item, message=message)
        sent = lockout.count(f"notice to {user.pk}", MEMORY)
        _send.enqueue_once(WAITS[min(sent, len(WAITS) - 1)], user.pk)


@jobs.job("notices.send")
def _send(user_id: int) -> None:
    user = User.objects.select_related("institution").filter(pk=user_id).first()
    if user is None:
        return
    # A write that is still open may have added a notice and counted on this run to send it.
    with for_institution(user.institution_id), writing():
        last = user.notices.order_by("pk").values_list("pk", flat=True).last() or 0
    if sending.can_reach(user) and user.institution.enabled and (news := _news(user, last)):
        sending.send(user, "notices", news)
        lockout.record(f"notice to {user.pk}", MEMORY)
    with for_institution(user.institution_id), writing():
        user.notices.filter(pk__lte=last).delete()


def _news(user: User, last: int) -> dict[str, object]:
    """Return the message's context, or nothing if all the news is out of date."""
    actor, home = Actor(user.institution, user), links.home_url(user.institution)
    notices = user.notices.filter(pk__lte=last).select_related("item").order_by("pk")
    news: dict[str, object] = {}
    pages = {Notice.Kind.APPROVED: "pages:item", Notice.Kind.REJECTED: "deposits:change"}
    for kind, page in pages.items():
        if count := (decided := notices.filter(kind=kind)).count():
            named = [
                (notice, home and links.page_url(home, page, notice.item.uuid))
                for notice in decided[:MOST_NAMED]
                if notice.item
            ]
            news[kind] = {"count": count, "named": named, "more": count - len(named)}
    if news and home:
        news["deposits_url"] = links.page_url(home, "deposits:list")
    tasks = inbox.tasks_of(actor).select_related("item").order_by("-started", "-pk")
    if notices.filter(kind=Notice.Kind.WAITING).exists() and (count := tasks.count()):
        items = [task.item for task in tasks[:MOST_NAMED] if actor.sees(task.item)]
        news[Notice.Kind.WAITING] = {
            "count": count,
            "named": items,
            "more": count - len(items),
            "url": links.admin_url("admin:repository_stepstate_changelist"),
        }
    return news
