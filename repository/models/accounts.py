"""Defines accounts, their API keys, and the groups and roles that rules name."""

from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.db import models
from django.utils import timezone
from django.utils.crypto import salted_hmac

from repository.models.base import InstitutionModel, Numbered, Series, unique_within_institution
from repository.text import caseless

#: This is the user id of the command line, and of whoever holds an institution's `admin_token`.
ADMINISTRATOR_ID = "TLE_ADMINISTRATOR"
#: These are the ids of the two built-in groups, whose members are implied.
EVERYONE_GROUP = "DRAGOMAN_EVERYONE"
ADMINISTRATORS_GROUP = "DRAGOMAN_ADMINISTRATORS"


class AccountRole(models.TextChoices):
    """An account's role. By default, each role has all the rights of the ones before it."""

    MEMBER = "member"
    RESEARCHER = "researcher"
    CONTRIBUTOR = "contributor"
    ADMIN = "admin"
    SUPER = "super"


class User(Numbered, AbstractBaseUser):
    """An account. Owners, members and rules name it by `uuid`, which may outlive it."""

    series = Series.omeka_id | Series.dspace_id | Series.nnels_id
    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"

    omeka_id = models.BigIntegerField(editable=False)
    dspace_id = models.BigIntegerField(editable=False)
    nnels_id = models.BigIntegerField(editable=False)
    username = models.CharField(max_length=255)
    username_key = models.TextField(editable=False)
    password = models.CharField(max_length=255, help_text="Imported hashes can be long.")
    email = models.EmailField(blank=True)
    email_key = models.TextField(editable=False, db_index=True)
    first_name = models.CharField(max_length=255, blank=True)
    last_name = models.CharField(max_length=255, blank=True)
    role = models.CharField(max_length=16, choices=AccountRole, default=AccountRole.MEMBER)
    is_active = models.BooleanField("active", default=True)
    language = models.CharField(max_length=64, blank=True)
    net_id = models.CharField(max_length=255, blank=True)
    require_certificate = models.BooleanField(default=False)
    self_registered = models.BooleanField(default=False)
    created = models.DateTimeField(default=timezone.now, editable=False)
    #: The OpenID provider with this issuer knows the account's owner by this subject.
    campus_issuer = models.TextField(blank=True, editable=False)
    campus_subject = models.CharField(max_length=255, blank=True, editable=False)
    #: This is true if a super user made that link, and false if an email address matched.
    campus_linked_by_super = models.BooleanField(default=False, editable=False)

    class Meta:
        constraints = [
            *unique_within_institution(
                "user", "uuid", "username_key", "omeka_id", "dspace_id", "nnels_id"
            ),
            models.UniqueConstraint(
                fields=["campus_subject", "campus_issuer", "institution"],
                condition=~models.Q(campus_subject=""),
                name="user_campus_subject",
            ),
        ]

    def save(self, **options: Any) -> None:
        """Save the account. Every service and import passes here, so none skips the rule below."""
        email_key = caseless(self.email)
        # A link that rests on an email address ends when that changes, or at a promotion.
        has_new_email = self.pk and email_key != self.email_key
        if not self.campus_linked_by_super and (self.is_senior or has_new_email):
            self.campus_issuer = self.campus_subject = ""
        self.username_key, self.email_key = caseless(self.username), email_key
        super().save(**options)

    def get_session_auth_hash(self) -> str:
        """Make sessions end when the campus link changes, as they do when the password does."""
        usual = super().get_session_auth_hash()
        if not self.campus_subject:
            return usual
        link = f"{usual} {self.campus_issuer} {self.campus_subject}"
        return salted_hmac("campus session", link, algorithm="sha256").hexdigest()

    @property
    def is_senior(self) -> bool:
        return self.role in (AccountRole.ADMIN, AccountRole.SUPER)

    @property
    def full_name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip() or self.username

    @property
    def public_name(self) -> str:
        """Return the name that anyone may read. It is never an email address or a net id."""
        name = caseless(self.full_name)
        # An import adds a number to a username that is taken.
        is_net_id = self.net_id and caseless(self.net_id) in (name, name.rpartition("-")[0])
        return f"User {self.dspace_id}" if is_net_id or "@" in name else self.full_name

    @property
    def is_staff(self) -> bool:
        """Let every active account enter the admin, if only to manage its own keys."""
        return self.is_active

    def has_perm(self, perm: str, obj: object = None) -> bool:
        """Return whether the user may use a plugin's plain ModelAdmin. Our pages ask the policy.

        Such a page knows nothing of tenants, so it is for the default institution's staff.
        """
        return self.is_active and self.is_senior and self.institution.is_default

    def has_module_perms(self, app_label: str) -> bool:
        return self.has_perm(app_label)


class Group(Numbered):
    """A set of user ids. The members of its children and of `includes` are members too."""

    series = Series.dspace_id

    dspace_id = models.BigIntegerField(editable=False)
    #: The column is as wide as DSpace's. A name entered here is limited to `validators.LONGEST`.
    name = models.CharField(max_length=256)
    parent = models.ForeignKey(
        "self", models.SET_NULL, null=True, blank=True, related_name="children"
    )
    includes = models.ManyToManyField(
        "self", symmetrical=False, blank=True, related_name="included_in"
    )
    built_in = models.BooleanField(default=False, editable=False)

    class Meta:
        constraints = unique_within_institution("group", "uuid", "dspace_id")

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    group = models.ForeignKey(Group, models.CASCADE, related_name="memberships", db_index=False)
    user_id = models.CharField(max_length=255, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["group", "user_id"], name="membership")]

    def __str__(self) -> str:
        return self.user_id


class Role(InstitutionModel):
    """A named `who` expression, which rules refer to as `R:<uuid>`."""

    name = models.CharField(max_length=255)
    expression = models.TextField(blank=True)

    class Meta:
        constraints = unique_within_institution("role", "uuid")

    def __str__(self) -> str:
        return self.name


class ApiKey(models.Model):
    """A key that works in every dialect. Only its SHA-256 is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="keys")
    digest = models.CharField(max_length=64, db_index=True, editable=False)
    label = models.CharField(max_length=255, blank=True)
    created = models.DateTimeField(default=timezone.now, editable=False)
    last_used = models.DateTimeField(null=True, editable=False)
    last_address = models.CharField(max_length=64, blank=True, editable=False)

    class Meta:
        verbose_name = "API key"

    def __str__(self) -> str:
        return self.label or f"Key of {self.created:%Y-%m-%d}"


class WrongGuesses(models.Model):
    """Counts the consecutive wrong secrets sent for one account from one address.

    `repository.access.lockout` also keeps its counts of mail here.
    """

    subject = models.CharField(max_length=64, primary_key=True)
    count = models.PositiveIntegerField(default=0)
    latest = models.DateTimeField(default=timezone.now)

    class Meta:
        verbose_name_plural = "wrong guesses"

    def __str__(self) -> str:
        return self.subject


class Notice(models.Model):
    """News that has not been mailed to a user yet; see `repository.workflow.notices`."""

    class Kind(models.TextChoices):
        WAITING = "waiting"
        APPROVED = "approved"
        REJECTED = "rejected"

    user = models.ForeignKey(User, models.CASCADE, related_name="notices")
    kind = models.CharField(max_length=16, choices=Kind)
    item = models.ForeignKey("repository.Item", models.CASCADE, null=True, related_name="+")
    message = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.kind
