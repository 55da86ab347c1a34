"""Edits a collection's metadata conditions. Each selects the items for its own list of rules."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import urlencode

from repository.access import privileges as p
from repository.access import scripts
from repository.access.actors import Actor
from repository.access.entries import Entry
from repository.access.rulebook import access_facts_of, conditions_of
from repository.admin import labels
from repository.admin.base import PolicyAdmin, Stale, actor_of, show_error
from repository.admin.fields import LineField, TextField
from repository.admin.rules.editor import RuleList, RuleLists
from repository.errors import Invalid, RepositoryError
from repository.metadata.documents.generated import OTHER_PATH, entry_for
from repository.metadata.documents.reading import Definition, root_definition
from repository.metadata.texts import Text
from repository.metadata.vocabulary import schemas_of, vocabulary_of
from repository.models import Collection, Item, RuleCondition
from repository.models.base import new_uuid
from repository.services import rules
from repository.services.rules import Conditional
from repository.transactions import writing

_SCRIPT = "var bRet = false; if( {} ) {{ bRet = true; }} return bRet;"
#: Each test has a label, and a script template that takes a path and a value.
_TESTS = {
    "has": ("Any of its values is", "xml.contains('{}', '{}')"),
    "not": ("Its first value is not", "xml.get('{}') != '{}'"),
    "before": ("Its first value sorts before", "xml.get('{}') < '{}'"),
    "from": ("Its first value is, or sorts after", "xml.get('{}') >= '{}'"),
}


def _script(test: str, path: str, value: str) -> str:
    escaped = (re.sub(r"['\\]", r"\\\g<0>", text) for text in (path, value))
    return _SCRIPT.format(_TESTS[test][1].format(*escaped))


def _parts(script: str) -> dict[str, str] | None:
    """Undo `_script`. Return None for a script that it would not have written."""
    texts = [re.sub(r"\\(.)", r"\1", each) for each in re.findall(r"'((?:[^'\\]|\\.)*)'", script)]
    for test in _TESTS if len(texts) == 2 else ():
        if _script(test, *texts) == script:
            return {"test": test, "path": texts[0], "value": texts[1]}
    return None


def _leaves(definition: Definition, path: str = "") -> Iterator[str]:
    for name, node in definition.items():
        if isinstance(node, dict):
            if all(child.startswith(("_", "@")) for child in node):
                yield f"{path}/{name}"
            yield from _leaves(node, f"{path}/{name}")


def _fields_of(collection: Collection) -> dict[str, dict[str, str]]:
    """Group the paths that its items can have. A script reads the XML that EQUELLA shows."""
    vocabulary = vocabulary_of(collection.institution_id)
    core = {
        entry_for(Text(pk, ""), vocabulary).path: vocabulary.elements[pk].name
        for _, pk in sorted(vocabulary.dc.items())
    }
    core.pop(OTHER_PATH, None)
    schema = schemas_of(collection.institution_id)[collection.schema_id]
    if schema.built_in:
        return {"Dublin Core": core}
    own = {path: path for path in _leaves(root_definition(schema))}
    return {"Of items written as XML": own, "Of all other items": core}


class ConditionForm(forms.Form):
    """Edits one condition. A script that is more than one simple test is edited as text."""

    name = LineField(help_text="What its list of rules is called, such as “Sealed papers”.")
    path = forms.ChoiceField(label="Field")
    test = forms.ChoiceField(choices={name: words for name, (words, _) in _TESTS.items()})
    value = LineField(required=False, help_text="Exactly as it is in the items, capitals included.")
    script = TextField(rows=8, required=True)

    def __init__(self, data: Any, collection: Collection, stored: Conditional | None) -> None:
        parts = _parts(stored.script) if stored else {}
        super().__init__(data, initial=(vars(stored) if stored else {}) | (parts or {}))
        self.stored = stored
        choices = _fields_of(collection)
        if parts and not any(parts["path"] in group for group in choices.values()):
            choices["As it stands"] = {parts["path"]: parts["path"]}
        picker: Any = self.fields["path"]
        picker.choices = {"": "Choose a field…", **choices}
        for name in ("path", "test", "value") if parts is None else ("script",):
            del self.fields[name]

    def clean_script(self) -> str:
        script: str = self.cleaned_data["script"]
        if "script" in self.changed_data:
            try:
                scripts.validate(script)
            except Invalid as error:
                raise forms.ValidationError(error.message) from None
        return script

    def applied_to(self, condition: Conditional) -> Conditional:
        values, script = self.cleaned_data, condition.script
        if set(self.changed_data) - {"name"}:
            script = values.get("script") or _script(
                values["test"], values["path"], values["value"]
            )
        return replace(condition, name=values["name"], script=script)


def _list_key(index: int, condition: Conditional) -> str:
    return f"{index}-{condition.key}"


def _url(collection: Collection, page: str, key: str = "") -> str:
    path = reverse(f"admin:repository_collection_{page}", args=[collection.pk])
    return f"{path}?{urlencode({'list': key})}" if key else path


def _count_matching(actor: Actor, condition: RuleCondition) -> int:
    facts_by_class = access_facts_of(actor.institution.pk).items()
    classes = [pk for pk, facts in facts_by_class if (condition.pk, True) in facts.scripts]
    return Item.objects.shown_to(actor).filter(access_class_id__in=classes).count()


def lists_of(actor: Actor, collection: Collection, security: rules.Security) -> RuleLists:
    def save(index: int, entries: list[Entry]) -> None:
        conditionals = list(security.conditionals)
        conditionals[index] = replace(conditionals[index], entries=entries)
        rules.set_on_collection(actor, collection.pk, replace(security, conditionals=conditionals))

    lists = {}
    stored = conditions_of(collection.institution_id).get(collection.pk, ())
    for index, (each, condition) in enumerate(zip(security.conditionals, stored, strict=True)):
        key = _list_key(index, each)
        listed = partial(RuleList, entries=each.entries, privileges=p.ON_ITEMS)
        if each.kind == RuleCondition.Kind.SCRIPT:
            lists[key] = listed(
                f"Items picked by “{each.name}”",
                save=partial(save, index),
                can_override=True,
                note=f"The condition picks {labels.items(_count_matching(actor, condition))} now.",
                link=("Change or remove it", _url(collection, "condition", key)),
            )
        else:
            title = f"People whom an item’s XML names at {each.path}"
            lists[key] = listed(title, save=partial(save, index), names_people=False)
    return lists


def _find(security: rules.Security, key: str) -> int | None:
    for index, each in enumerate(security.conditionals):
        if _list_key(index, each) == key and each.kind == RuleCondition.Kind.SCRIPT:
            return index
    return None


def edit(admin: PolicyAdmin[Any], request: HttpRequest, collection: Collection) -> HttpResponse:
    """Serve the page for the condition of one list, or without a `list` for a new one."""
    key, security = request.GET.get("list", ""), rules.of_collection(collection)
    index = _find(security, key)
    if key and index is None:
        raise Http404
    stored = None if index is None else security.conditionals[index]
    form = ConditionForm(request.POST or None, collection, stored)
    removing = stored is not None and "_remove" in request.POST
    if form.is_valid() or removing:
        try:
            key = _store(actor_of(request), collection, key, None if removing else form)
        except RepositoryError as error:
            show_error(form, error)
        else:
            admin.message_user(request, f"The condition was {'removed' if removing else 'saved'}.")
            return redirect(_url(collection, "rules", key))
    return admin.page(
        request,
        "condition",
        title="Change a condition" if stored else "Add a condition",
        original=collection,
        form=form,
        back=_url(collection, "rules", key),
    )


@writing()
def _store(actor: Actor, collection: Collection, key: str, form: ConditionForm | None) -> str:
    """Add or change a condition, or with no form remove it. Returns the key of its list."""
    security = rules.of_collection(collection)
    conditionals, index = list(security.conditionals), _find(security, key)
    if index is None:
        if key:
            raise Stale
        index = len(conditionals)
        conditionals.append(Conditional(new_uuid()))
    if form:
        conditionals[index] = form.applied_to(conditionals[index])
    else:
        del conditionals[index]
    rules.set_on_collection(actor, collection.pk, replace(security, conditionals=conditionals))
    return _list_key(index, conditionals[index]) if form else ""
