"""Admin pages for users, groups and roles."""

from datetime import datetime
from functools import partial
from typing import Any

from django import forms
from django.contrib import admin, auth, messages
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.urls import URLPattern
from django.utils.text import capfirst

from repository.access.actors import Actor
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.admin import password_links
from repository.admin.base import PolicyAdmin, StaffForm, actor_of, errors_on_field
from repository.admin.fields import LineField, TextField
from repository.admin.rules.people import WHO_HELP, Directory
from repository.errors import Forbidden, Invalid
from repository.mail import sending
from repository.models import AccountRole, Group, Role, User
from repository.records import users as user_records
from repository.services.people import accounts, campus, groups, roles
from repository.text import caseless
from repository.transactions import writing

_ABOUT_ROLES = (
    "A member signs in. A researcher also reads private items. A contributor also adds items and"
    " changes their own. An admin manages all content. A super also manages people and the site."
)
_ACCOUNT_FIELDS = ("username", "email", "first_name", "last_name", "role", "is_active")
_UNLINKED = (
    "This account is no longer linked to a campus ID, because the link rested on its email address."
    " For an admin or a super, a super user must enter the ID that its owner gives them."
)


class PeopleAdmin(PolicyAdmin[Any]):
    section = "People and access"

    def may_manage(self, actor: Actor) -> bool:
        return actor.policy.holds(EDIT_USER_MANAGEMENT)

    def may_list(self, actor: Actor) -> bool:
        try:
            accounts.require_reader(actor)
        except Forbidden:
            return False
        return True


class UserForm(StaffForm[User]):
    new_password = forms.CharField(
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="Left empty, it stays as it is. With a password link, people choose their own.",
    )
    invite = forms.BooleanField(
        label="Send an invitation",
        required=False,
        help_text="It has a link with which they choose a password.",
    )
    campus_id = forms.CharField(
        label="Campus ID",
        required=False,
        max_length=campus.LONGEST_SUBJECT,
        help_text="Whoever has this ID at the campus can sign in to this account. The campus"
        " sign-in shows people their ID when it finds no account for them.",
    )

    class Meta:
        help_texts = {
            "role": _ABOUT_ROLES,
            "is_active": "Untick to stop its password, keys and tokens without deleting it.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["campus_id"] = campus.subject_of(self.instance)
        self.fields["campus_id"].disabled = not _may_link(self.actor)
        if self.instance == self.actor.user:
            for name in self.fields.keys() & {"role", "is_active"}:
                self.fields[name].disabled = True
                self.fields[name].help_text = "You cannot change this for your own account."

    def clean(self) -> None:
        if self.cleaned_data.get("invite") and self.cleaned_data.get("email") == "":
            self.add_error("email", "An invitation needs an email address.")


def _may_link(actor: Actor) -> bool:
    return campus.is_offered(actor.institution) and actor.is_at_least(AccountRole.SUPER)


@admin.register(User)
class UserAdmin(PeopleAdmin):
    form = UserForm
    change_form_template = "admin/user_form.html"
    actions = ["invite"]
    list_display = ["username", "full_name", "email", "role", "is_active", "last_sign_in"]
    list_filter = ["role", "is_active"]
    search_fields = ["username", "email", "first_name", "last_name"]
    ordering = ["username_key"]
    consequence = "Its keys and memberships go too. The items that it owns stay."

    @admin.display(description="Last sign-in", ordering="last_login")
    def last_sign_in(self, user: User) -> datetime | None:
        return user.last_login

    def get_urls(self) -> list[URLPattern]:
        view = partial(password_links.link_page, self)
        return [self.route("password_link", view, self.may_change), *super().get_urls()]

    def get_fields(self, request: HttpRequest, obj: User | None = None) -> list[Any]:
        actor = actor_of(request)
        if obj and not self.may_change(actor, obj):
            return list(_ACCOUNT_FIELDS)
        fields = [*_ACCOUNT_FIELDS, "new_password"]
        if obj is None and sending.is_configured():
            fields.append("invite")
        return [*fields, "campus_id"] if _may_link(actor) else fields

    def visible(self, actor: Actor) -> QuerySet[User]:
        return accounts.visible_to(actor)

    def may_change(self, actor: Actor, record: User) -> bool:
        return accounts.may_manage(actor, record)

    def may_delete(self, actor: Actor, record: User) -> bool:
        return self.may_change(actor, record) and record != actor.user

    def has_invite_permission(self, request: HttpRequest) -> bool:
        return sending.is_configured() and self.may_manage(actor_of(request))

    @admin.action(description="Send invitations", permissions=["invite"])
    def invite(self, request: HttpRequest, users: QuerySet[User]) -> None:
        password_links.invite(self, request, list(users[: password_links.MOST_INVITED + 1]))

    def store(self, actor: Actor, form: UserForm) -> User:
        password = form.cleaned_data["new_password"]
        changes = accounts.AccountChanges(
            **form.changed(*_ACCOUNT_FIELDS),
            password=accounts.hashed(password) if password else None,
        )
        with writing():
            if form.instance.pk:
                user = accounts.update(actor, form.instance.pk, changes)
            else:
                user = accounts.create(actor, changes)
            if "campus_id" in form.changed_data:
                with errors_on_field("campus_id"):
                    user = campus.link(actor, user.pk, form.cleaned_data["campus_id"])
        return user

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> User:
        user: User = super().save_form(request, form, change)
        if user == request.user:
            auth.update_session_auth_hash(request, user)
        if warning := accounts.email_warning(user):
            messages.warning(request, warning)
        was_kept = form.initial["campus_id"] and "campus_id" not in form.changed_data
        if was_kept and not user.campus_subject:
            messages.warning(request, _UNLINKED)
        if form.cleaned_data["invite"]:
            password_links.invite(self, request, [user])
        return user

    def destroy(self, actor: Actor, record: User) -> None:
        accounts.delete(actor, record.pk)


def _members(group: Group) -> tuple[list[str], set[str]]:
    """Return the members' sorted names, and the ids of those members who have no account."""
    member_ids = set(group.memberships.values_list("user_id", flat=True))
    known = user_records.by_id(group.institution_id, member_ids)
    without_account = member_ids - known.keys()
    names = sorted([*without_account, *(user.username for user in known.values())])
    return sorted(names, key=caseless), without_account


class GroupForm(StaffForm[Group]):
    members = TextField(rows=12, help_text="One username on each line.")

    class Meta:
        help_texts = {"parent": "The members of this group count as members of its parent too."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        group = self.instance
        names, self.without_account = _members(group) if group.pk else ([], set())
        self.initial["members"] = "\n".join(names)
        if isinstance(parent := self.fields.get("parent"), forms.ModelChoiceField):
            parent.queryset = groups.visible_to(self.actor).exclude(pk=group.pk).order_by("name")

    def clean_members(self) -> list[str]:
        """Return the members' user ids.

        A member with no account, such as one from a directory, may stay but cannot be added.
        """
        names = [line.strip() for line in self.cleaned_data["members"].splitlines() if line.strip()]
        found = User.objects.filter(
            username_key__in=map(caseless, names), institution=self.actor.institution
        )
        ids = dict(found.values_list("username_key", "uuid"))
        without_account = self.without_account
        if unknown := [n for n in names if n not in without_account and caseless(n) not in ids]:
            raise forms.ValidationError(f"There is no account named {', '.join(unknown)}.")
        return [name if name in without_account else ids[caseless(name)] for name in names]


@admin.register(Group)
class GroupAdmin(PeopleAdmin):
    about = "Groups moderate and manage collections, and access rules can name them."
    form = GroupForm
    fields = ["name", "parent", "members"]
    list_display = ["name", "parent", "size"]
    list_select_related = ["parent"]
    search_fields = ["name"]
    ordering = ["name", "id"]
    consequence = "Its members keep their accounts, and its subgroups move up a level."

    def visible(self, actor: Actor) -> QuerySet[Group]:
        return groups.visible_to(actor).annotate(size=Count("memberships"))

    @admin.display(description="Members")
    def size(self, group: Any) -> int:
        return int(group.size)

    def members(self, group: Group) -> str:
        """Show the members to users who may not edit the group."""
        return ", ".join(_members(group)[0])

    def store(self, actor: Actor, form: GroupForm) -> Group:
        parent = form.cleaned_data["parent"]
        changes = groups.GroupChanges(
            **form.changed("name", "members"), parent_id=parent and parent.pk
        )
        if form.instance.pk:
            return groups.update(actor, form.instance.pk, changes)
        return groups.create(actor, changes)

    def destroy(self, actor: Actor, record: Group) -> None:
        groups.delete_idle_group(actor, record.pk)


class RoleForm(StaffForm[Role]):
    expression = LineField(
        label="Who holds it",
        help_text=WHO_HELP,
        widget=forms.TextInput({"class": "vLargeTextField"}),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.directory = Directory(self.actor, [self.instance.expression])
        self.initial["expression"] = self.directory.typed(self.instance.expression)

    def clean_expression(self) -> str:
        if self.instance.pk and "expression" not in self.changed_data:
            return self.instance.expression
        try:
            return self.directory.expression(self.cleaned_data["expression"])
        except Invalid as error:
            raise forms.ValidationError(error.message) from None


@admin.register(Role)
class RoleAdmin(PeopleAdmin):
    about = "Names for combinations of users, groups and addresses, for access rules to use."
    form = RoleForm
    list_display = ["name", "holders"]
    ordering = ["name", "id"]
    consequence = "Rules that name it stay, and match nobody through it."

    def visible(self, actor: Actor) -> QuerySet[Role]:
        return roles.visible_to(actor).select_related("institution")

    def get_fields(self, request: HttpRequest, obj: Role | None = None) -> list[Any]:
        return ["name", "expression" if self.may_manage(actor_of(request)) else "holders"]

    @admin.display(description="Who holds it")
    def holders(self, role: Role) -> str:
        directory = Directory(Actor(role.institution), [role.expression])
        return capfirst(directory.in_words(role.expression))

    def store(self, actor: Actor, form: RoleForm) -> Role:
        name, expression = form.cleaned_data["name"], form.cleaned_data["expression"]
        with errors_on_field("expression"):
            if form.instance.pk:
                return roles.update(actor, form.instance.pk, name, expression)
            return roles.create(actor, name, expression)

    def destroy(self, actor: Actor, record: Role) -> None:
        roles.delete(actor, record.pk)
