"""Base classes for the admin. The policy decides on access, and the services do the writing."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, ClassVar, TypeVar, cast

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import FieldDoesNotExist, PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.crypto import salted_hmac
from django.utils.text import capfirst

from repository.access.actors import Actor
from repository.access.backend import address_of
from repository.admin import labels
from repository.admin.fields import TextField
from repository.errors import Forbidden, Invalid, RepositoryError
from repository.models import Group, User

M = TypeVar("M", bound=models.Model)


def actor_of(request: HttpRequest) -> Actor:
    """Return the request's Actor. Staff work in their own institution, whatever the host name."""
    attributes = vars(request)
    if "staff_actor" not in attributes:
        user = request.user
        assert isinstance(user, User)
        attributes["staff_actor"] = Actor(user.institution, user, address_of(request))
    actor: Actor = attributes["staff_actor"]
    return actor


def within_institution(field: Any, actor: Actor) -> Any:
    """Limit a field's choices to the actor's institution, if their model has one."""
    with suppress(FieldDoesNotExist):
        field.queryset.model._meta.get_field("institution")
        field.queryset = field.queryset.filter(institution=actor.institution)
    return field


def show_error(form: forms.BaseForm, error: RepositoryError) -> None:
    """Show a service's error beside the fields that it names, or else on the whole form."""
    for name, message in getattr(error, "fields", {}).items() or [
        ("", labels.error_message(error))
    ]:
        field = name if name in form.fields else name.removesuffix("_id")
        form.add_error(field if field in form.fields else None, message)


@contextmanager
def errors_on_field(field: str) -> Iterator[None]:
    """Attach an error raised in the block to this field, unless it names fields of its own."""
    try:
        yield
    except (Invalid, Forbidden) as error:
        named = getattr(error, "fields", None)
        raise Invalid(fields=named or {field: labels.error_message(error)}) from error


class Stale(Invalid):
    default_message = (
        "Someone else changed this after you opened it, so nothing was saved. What you typed is"
        " still below. Open this page afresh in another tab, and make your changes there."
    )


def fingerprint(shown: object) -> str:
    """Return a digest of what a form showed. It is keyed, since some forms show secrets."""
    return salted_hmac("admin form", json.dumps(shown, default=str), algorithm="sha256").hexdigest()


class StaffForm(forms.ModelForm[M]):
    """A form that only validates. `PolicyAdmin.store` passes its data to a service."""

    initial: dict[str, Any]
    actor: ClassVar[Actor]
    #: This is set when the form is shown again after a service has raised an error.
    service_error: ClassVar[RepositoryError | None] = None

    def full_clean(self) -> None:
        super().full_clean()
        if self.is_bound and self.service_error:
            show_error(self, self.service_error)
        elif self.is_bound and self.instance.pk and self.seen != fingerprint(self.initial):
            show_error(self, Stale())

    @property
    def seen(self) -> str:
        """Return the fingerprint that the record had when the page was first opened."""
        return str(self.data.get("_seen", "")) if self.is_bound else fingerprint(self.initial)

    def require_fresh(self) -> None:
        """Raise Stale if the record has changed since this request read it. Call it in a write."""
        record: Any = self.instance
        if not type(record).objects.filter(pk=record.pk, modified=record.modified).exists():
            raise Stale

    def offer(self, name: str, choices: models.QuerySet[Any]) -> None:
        cast("forms.ModelChoiceField[Any]", self.fields[name]).queryset = choices

    def offer_groups(self, *names: str, if_held: str) -> None:
        """Offer the institution's groups in these fields, which are read-only without `if_held`."""
        groups = Group.objects.filter(institution=self.actor.institution).order_by("name", "id")
        for name in names:
            self.offer(name, groups)
            self.fields[name].disabled = not self.actor.policy.holds(if_held)

    def changed(self, *names: str) -> dict[str, Any]:
        """Return the values of the named fields that changed, or of all for a new record."""
        touched = self.changed_data if self.instance.pk else self.cleaned_data
        return {name: self.cleaned_data[name] for name in names if name in touched}


class PolicyAdmin(admin.ModelAdmin[M]):
    """A ModelAdmin that asks the access policy instead of Django's permissions.

    A subclass says which records the actor sees (`visible`), what the actor may do (the `may_*`
    methods), and which services write (`store` and `destroy`). If a service raises an error, the
    form is shown again with that error.
    """

    form: Any = StaffForm
    actions: Any = None
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    formfield_overrides = {models.TextField: {"form_class": TextField}}
    #: The menu lists the model under this heading.
    section: ClassVar[str] = "Content"
    #: The list page shows this sentence to say what the records are for.
    about: ClassVar[str] = ""
    #: If set, the form has one button with this label, instead of Django's three.
    sole_button: ClassVar[str] = ""
    #: The page that confirms a deletion shows this to say what will follow.
    consequence: ClassVar[str] = ""

    def visible(self, actor: Actor) -> models.QuerySet[M]:
        return self.model._default_manager.filter(institution=actor.institution)

    def may_manage(self, actor: Actor) -> bool:
        """Give the default result of the four `may_*` methods below."""
        return False

    def may_list(self, actor: Actor) -> bool:
        return self.may_manage(actor)

    def may_add(self, actor: Actor) -> bool:
        return self.may_manage(actor)

    def may_change(self, actor: Actor, record: M) -> bool:
        return self.may_manage(actor)

    def may_delete(self, actor: Actor, record: M) -> bool:
        return self.may_change(actor, record)

    def store(self, actor: Actor, form: Any) -> M:
        """Create or change the record through a service, and return it."""
        raise Forbidden

    def destroy(self, actor: Actor, record: M) -> None:
        raise Forbidden

    # These helpers serve pages other than the list and the form.

    def route(
        self,
        name: str,
        view: Callable[..., HttpResponse],
        if_able: Callable[[Actor, M], bool] | None = None,
    ) -> URLPattern:
        """Return a URL pattern for an extra page about one record, which is passed to the view."""

        def serve(request: HttpRequest, object_id: str) -> HttpResponse:
            record = self.require(request, object_id)
            if if_able and not if_able(actor_of(request), record):
                raise PermissionDenied
            return view(request, record)

        full_name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(f"<int:object_id>/{name}/", self.admin_site.admin_view(serve), name=full_name)

    def require(self, request: HttpRequest, object_id: str) -> M:
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        return record

    def page(self, request: HttpRequest, template: str, **context: Any) -> TemplateResponse:
        common = self.admin_site.each_context(request) | {"opts": self.opts}
        return TemplateResponse(request, f"admin/{template}.html", common | context)

    def progress_page(
        self, request: HttpRequest, template: str, *, is_running: bool, **context: Any
    ) -> TemplateResponse:
        """Render a page that reloads while its work runs. `_refreshing.html` lets it be paused."""
        response = self.page(request, template, **context)
        if is_running and "paused" not in request.GET:
            # Without a URL, a browser whose address has a fragment would only scroll to it.
            response["Refresh"] = f"2; url={request.get_full_path()}"
        return response

    # The rest implements Django's hooks in terms of the methods above.

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[M]:
        actor = actor_of(request)
        records = (
            self.visible(actor) if self.may_list(actor) else self.model._default_manager.none()
        )
        ordering = self.get_ordering(request)
        return records.order_by(*ordering) if ordering else records

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return request.user.is_authenticated and self.may_list(actor_of(request))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.may_add(actor_of(request))

    def has_change_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        actor = actor_of(request)
        return self.may_list(actor) if obj is None else self.may_change(actor, obj)

    def has_delete_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return obj is not None and self.may_delete(actor_of(request), obj)

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)
        attributes = {
            "actor": actor_of(request),
            "service_error": vars(request).get("service_error"),
        }
        return type(form.__name__, (form,), attributes)

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        """Limit the choices of a relation to the actor's own institution."""
        field = db_field.formfield(**kwargs) if db_field.is_relation else None
        if field is None:
            return super().formfield_for_dbfield(db_field, request, **kwargs)
        return within_institution(field, actor_of(request))

    def form_transaction(self, request: HttpRequest) -> AbstractContextManager[None]:
        """Bypass the transaction that Django puts around the form's view.

        The services have their own, and receiving a file or hashing a password must not hold up
        other writers.
        """
        return nullcontext()

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> HttpResponse:
        view: Any = vars(admin.ModelAdmin)["_changeform_view"]
        try:
            with self.form_transaction(request):
                response: HttpResponse = view(self, request, object_id, form_url, extra_context)
        except RepositoryError as error:
            vars(request)["service_error"] = error
            response = view(self, request, object_id, form_url, extra_context)
        return response

    def save_form(self, request: HttpRequest, form: Any, change: bool) -> M:
        return self.store(actor_of(request), form)

    def save_model(self, *args: Any, **kwargs: Any) -> None:
        """Do nothing, because `save_form` has already saved the record."""

    def save_related(self, *args: Any, **kwargs: Any) -> None:
        """Do nothing, because `save_form` has already saved the related records."""

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        view: Any = vars(admin.ModelAdmin)["_delete_view"]
        try:
            response: HttpResponse = view(
                self, request, object_id, {"consequence": self.consequence}
            )
        except RepositoryError as error:
            self.message_user(request, labels.error_message(error), messages.ERROR)
            return HttpResponseRedirect(request.path)
        return response

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """List nothing. Django would load and name every record that depends on this one."""
        return [], {}, set(), []

    def log_deletions(self, request: HttpRequest, queryset: Iterable[M]) -> Any:
        """Do nothing yet. `delete_model` logs the deletion once it has succeeded."""

    def delete_model(self, request: HttpRequest, obj: M) -> None:
        self.destroy(actor_of(request), obj)
        super().log_deletions(request, [obj])  # type: ignore[arg-type]
