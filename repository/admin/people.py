"""Admin pages for users, groups and roles."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, QuerySet
from django.http import HttpRequest

from repository.access.actors import Actor
from repository.access.privileges import EDIT_USER_MANAGEMENT
from repository.admin.base import PolicyAdmin, StaffForm, errors_on_field
from repository.admin.fields import TextField
from repository.errors import Forbidden
from repository.models import Group, Role, User
from repository.records import users as user_records
from repository.services.people import accounts, groups, roles
from repository.text import caseless

_ABOUT_ROLES = (
    "A member signs in. A researcher also reads private items. A contributor also adds items and"
    " changes their own. An admin manages all content. A super also manages people and the site."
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
        help_text="Left empty, it stays as it is. An account with no password can only use keys.",
    )

    class Meta:
        help_texts = {
            "role": _ABOUT_ROLES,
            "is_active": "Untick to stop its password, keys and tokens without deleting it.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance == self.actor.user:
            for name in self.fields.keys() & {"role", "is_active"}:
                self.fields[name].disabled = True
                self.fields[name].help_text = "You cannot change this for your own account."


@admin.register(User)
class UserAdmin(PeopleAdmin):
    form = UserForm
    fields = ["username", "email", "first_name", "last_name", "role", "is_active", "new_password"]
    list_display = ["username", "full_name", "email", "role", "is_active", "last_login"]
    list_filter = ["role", "is_active"]
    search_fields = ["username", "email", "first_name", "last_name"]
    ordering = ["username_key"]
    consequence = "Its keys and memberships go too. The items that it owns stay."

    def visible(self, actor: Actor) -> QuerySet[User]:
        return accounts.visible_to(actor)

    def may_delete(self, actor: Actor, record: User) -> bool:
        return self.may_manage(actor) and record != actor.user

    def store(self, actor: Actor, form: UserForm) -> User:
        password = form.cleaned_data["new_password"]
        changes = accounts.AccountChanges(
            **form.changed(*form.fields.keys() - {"new_password"}),
            password=accounts.hashed(password) if password else None,
        )
        if form.instance.pk:
            return accounts.update(actor, form.instance.pk, changes)
        return accounts.create(actor, changes)

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> User:
        user: User = super().save_form(request, form, change)
        if warning := accounts.email_warning(user):
            messages.warning(request, warning)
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
    list_display = ["name", "parent", "size", "uuid"]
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
    class Meta:
        help_texts = {
            "expression": (
                "Who holds it: U:id for a user, G:id for a group, I:10.0.0.0%2F8 for addresses,"
                " with AND, OR and NOT after their operands. For example: G:staff U:17 NOT AND"
            )
        }


@admin.register(Role)
class RoleAdmin(PeopleAdmin):
    about = "Names for combinations of users, groups and addresses, for access rules to use."
    form = RoleForm
    fields = ["name", "expression"]
    list_display = ["name", "expression", "uuid"]
    ordering = ["name", "id"]
    consequence = "Rules that name it stay, and match nobody through it."

    def visible(self, actor: Actor) -> QuerySet[Role]:
        return roles.visible_to(actor)

    def store(self, actor: Actor, form: RoleForm) -> Role:
        name, expression = form.cleaned_data["name"], form.cleaned_data["expression"]
        with errors_on_field("expression"):
            if form.instance.pk:
                return roles.update(actor, form.instance.pk, name, expression)
            return roles.create(actor, name, expression)

    def destroy(self, actor: Actor, record: Role) -> None:
        roles.delete(actor, record.pk)
