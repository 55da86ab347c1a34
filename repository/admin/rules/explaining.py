"""Explains why someone can or cannot see and change an item."""

from typing import NamedTuple

from django import forms

from repository.access import privileges as p
from repository.access.actors import Actor
from repository.access.credentials import find_user
from repository.access.rulebook import OWN
from repository.admin.rules.people import Directory
from repository.models import Item
from repository.records import files

_QUESTIONS = {
    p.VIEW_ITEM: "See the record",
    p.DISCOVER_ITEM: "Find it by searching",
    p.EDIT_ITEM: "Change it",
    p.SUSPEND_ITEM: "Withdraw it",
    p.DELETE_ITEM: "Delete it",
    p.PURGE_ITEM: "Purge it",
}


class PersonForm(forms.Form):
    person = forms.CharField(required=False, label="Username or email address")
    address = forms.GenericIPAddressField(required=False, label="From the IP address")

    def __init__(self, actor: Actor, data: dict[str, str]) -> None:
        super().__init__(data)
        self.actor = actor
        # The result reveals other people's roles and groups.
        self.fields["person"].disabled = not actor.policy.holds(p.VIEW_SECURITY_TREE)

    def clean_person(self) -> object:
        name = self.cleaned_data["person"]
        user = find_user(self.actor.institution, name) if name else None
        if name and not (user and user.is_active):
            raise forms.ValidationError("There is no active account of that name.")
        return user

    @property
    def subject(self) -> Actor:
        values = self.cleaned_data
        return Actor(self.actor.institution, values["person"], values["address"])


class Verdict(NamedTuple):
    question: str
    granted: bool
    reason: str


def verdicts(subject: Actor, item: Item) -> list[Verdict]:
    policy = subject.policy
    decisions = [(words, policy.explain(right, item)) for right, words in _QUESTIONS.items()]
    decisions[2:2] = [
        (f"Download {file.name}", policy.explain_download(item, file))
        for file in files.of_items([item.pk])[item.pk]
    ]
    directory = Directory(subject, (each.entry.who for _, each in decisions if each.entry))
    found = []
    for question, (granted, reason, rule) in decisions:
        if rule:
            reason = reason.replace(OWN.name, "the item")
            effect = "allows it for" if granted else "denies it to"
            reason += f" {effect} {directory.in_words(rule.who)}"
            if end := rule.until and rule.until.astimezone(subject.institution.zone):
                reason += f", until {end.day} {end:%B %Y}"
        found.append(Verdict(question, granted, reason))
    return found
