"""Loads users and groups."""

from functools import partial

from django.contrib.auth.hashers import is_password_usable

from repository.access.credentials import digest_of
from repository.access.hashers import LegacyHasher
from repository.access.members import with_subgroups
from repository.errors import Invalid
from repository.models import AccountRole, ApiKey, Group, User
from repository.models.accounts import ADMINISTRATORS_GROUP, EVERYONE_GROUP
from repository.models.transfer import Origin
from repository.services.content.items import KEEP
from repository.services.people import groups
from repository.transfer import fingerprints
from repository.transfer.loading import ids, references, validation
from repository.transfer.origins import Match, Name
from repository.transfer.records import GroupRecord, KeyRecord, UserRecord
from repository.transfer.run import Run, step

_KEY = "api key:"
_COPIED = (
    *("email", "first_name", "last_name", "role", "is_active", "language", "net_id"),
    *("require_certificate", "self_registered"),
)


@step.register
def load_user(record: UserRecord, run: Run) -> None:
    if not record.username.strip():
        raise Invalid("The user has no username.")
    if record.role not in AccountRole.values:
        raise Invalid(f"{record.role!r} is not a role.")
    identity = record.identity
    if identity.dspace_id is not None:
        identity = identity._replace(name=identity.name or record.email)
    if not run.options.dry_run:
        references.load(run, User, identity, record, partial(_fill_user, run, record))
    elif not identity.name and not run.find(User, identity):
        # An identity with a name may turn out to be the very account that holds its id.
        ids.foresee(run, User, [(identity, record.place)])


def _fill_user(run: Run, record: UserRecord, pk: int, changed: set[str]) -> None:
    user = User.objects.get(pk=pk)
    if "username" in changed:
        user.username = references.free_username(run, record.username, pk)
        if user.username != record.username:
            run.warn(
                record.place,
                f"The username {record.username!r} is taken, so this account is {user.username!r}.",
            )
    for name in changed.intersection(_COPIED):
        setattr(user, name, getattr(record, name))
    if record.password_hash and not _has_own_password(user):
        user.password = record.password_hash
    validation.check_lengths(user)
    user.save()
    if record.keys is not None:
        _follow_keys(run, user, record.keys)


def _follow_keys(run: Run, user: User, keys: list[KeyRecord]) -> None:
    """Update a user's keys. One that was revoked, here or at the source, stays revoked."""
    labels = {digest_of(secret): label for secret, label in keys if secret}
    origins = Origin.objects.filter(user=user, key__startswith=_KEY)
    brought = {key.removeprefix(_KEY) for key in origins.values_list("key", flat=True)}
    ApiKey.objects.filter(user=user, digest__in=brought - labels.keys()).delete()
    held = ApiKey.objects.filter(user__institution=run.institution)
    for digest, label in labels.items():
        if digest not in brought and not held.filter(digest=digest).exists():
            ApiKey.objects.create(user=user, digest=digest, label=label[: validation.LONGEST_NAME])
            run.origins.remember(User, [(Name((_KEY + digest,), ""), Match(user.pk))])


def _has_own_password(user: User) -> bool:
    """Tell whether the user has signed in or set a password here, which a rerun must not undo."""
    is_imported = user.password.startswith(f"{LegacyHasher.algorithm}$")
    return is_password_usable(user.password) and not is_imported


@step.register
def load_group(record: GroupRecord, run: Run) -> None:
    identity = record.identity
    if identity.uuid in (EVERYONE_GROUP, ADMINISTRATORS_GROUP):
        return  # Their members follow from the accounts' roles.
    if identity.dspace_id is not None:
        identity = identity._replace(name=identity.name or record.name)
    references.load(run, Group, identity, record, partial(_fill_group, run, record))


def _fill_group(run: Run, record: GroupRecord, pk: int, changed: set[str]) -> None:
    place = record.place
    # References come first: making a placeholder may renumber the row that is about to be read.
    parent_id = references.pk_for(run, Group, record.parent, place)
    included = [references.row_for(run, Group, each, place).pk for each in record.includes]
    if "includes" in changed:
        included = _without_cycles(run, pk, included, place)
    members = {references.user_id(run, each, place) for each in record.members} - {""}
    group = Group.objects.get(pk=pk)
    if record.name and "name" in changed:
        group.name = record.name  # The service would refuse a name that differs only in case.
        validation.check_lengths(group)
    changes = groups.GroupChanges(
        parent_id=parent_id if "parent" in changed else KEEP,
        includes=included if "includes" in changed else None,
        members=_merged_members(run, group, members) if "members" in changed else None,
    )
    groups.apply_unchecked(group, changes)


def _without_cycles(run: Run, pk: int, included: list[int], place: str) -> list[int]:
    """Leave out the groups that include this one, since the service would refuse the record."""
    held = set(Group.objects.filter(included_in=pk).values_list("pk", flat=True))
    circular = [each for each in included if each not in held and pk in with_subgroups([each])]
    for group in Group.objects.filter(pk__in=circular).order_by("pk"):
        run.warn(
            place,
            f"It and the group {group.name!r} include each other, which is not possible here. "
            "That group's members do not count as its own: add those who should.",
        )
    return [each for each in included if each not in circular]


def _merged_members(run: Run, group: Group, members: set[str]) -> list[str]:
    """Add and remove only those whom the source has added or removed since the last run."""
    marks = {fingerprints.mark(each): each for each in members}
    earlier = run.origins.exchange(f"members:{group.pk}", " ".join(["members", *sorted(marks)]))
    if not earlier:  # The group is new, or release 1.0.0 brought it.
        return sorted(members)
    given = set(earlier.split())
    removed, held = given - marks.keys(), group.memberships.values_list("user_id", flat=True)
    staying = (each for each in held if fingerprints.mark(each) not in removed)
    return sorted({*staying, *(marks[mark] for mark in marks.keys() - given)})
