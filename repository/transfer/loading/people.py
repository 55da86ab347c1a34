"""Loading users and groups."""

from functools import partial

from django.contrib.auth.hashers import is_password_usable

from repository.access.credentials import digest_of
from repository.access.hashers import LegacyHasher
from repository.errors import Invalid
from repository.models import AccountRole, ApiKey, Group, Membership, User
from repository.models.accounts import ADMINISTRATORS_GROUP, EVERYONE_GROUP
from repository.models.transfer import Origin
from repository.transfer.loading import references, validation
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
    references.load(run, User, identity, record, partial(_fill_user, run, record))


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
    """A key that was revoked, whether here or at the source, stays revoked."""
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
    """Whether the user has signed in or set a password here, which a later run must not undo."""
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
    parent_id = references.pk_for(run, Group, record.parent, place)
    included = [references.row_for(run, Group, each, place).pk for each in record.includes]
    members = {references.user_id(run, each, place) for each in record.members}
    group = Group.objects.get(pk=pk)
    group.name, group.parent_id = record.name or group.name, parent_id
    validation.check_lengths(group)
    validation.check_ancestry(group)
    group.save()
    if "includes" in changed:
        group.includes.set(included)
    if "members" in changed:
        group.memberships.all().delete()
        Membership.objects.bulk_create(Membership(group=group, user_id=m) for m in sorted(members))
