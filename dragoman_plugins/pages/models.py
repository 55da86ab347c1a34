import re
from collections.abc import Iterator
from typing import Self

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.encoding import escape_uri_path
from django.utils.html import escape

from repository.models import AccountRole, User
from repository.plugin_api.models import Actor, PluginRecord, Searchable

# A browser would drop `.`, `..` and empty segments from the link.
_SLUG = re.compile(r"(?!(?:.*/)?\.{0,2}(?:/|\Z))[^\\\x00-\x1f]+")


class PageQuerySet(models.QuerySet["Page"]):
    def visible_to(self, actor: Actor) -> Self:
        """Keep the published pages, and for those who write pages the drafts too."""
        own = self.filter(institution=actor.institution)
        return own if actor.is_at_least(AccountRole.ADMIN) else own.filter(is_published=True)

    def in_order(self) -> Self:
        return self.defer("text", "search_text").order_by("order", "title", "omeka_id")


def _account() -> "models.ForeignKey[User | None, User | None]":
    return models.ForeignKey(
        "repository.User", models.SET_NULL, null=True, blank=True, editable=False, related_name="+"
    )


class Page(PluginRecord, Searchable):
    """A page of HTML at the address `slug`, which is its whole path and may hold slashes."""

    title = models.CharField(max_length=255)
    slug = models.CharField("address", max_length=255)
    text = models.TextField(blank=True)
    is_published = models.BooleanField(
        "published", default=False, help_text="Until then, only administrators can see it."
    )
    in_menu = models.BooleanField("in the menu", default=True)
    parent = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="children",
        verbose_name="below",
        help_text="That page then links to this one. The address does not change.",
    )
    order = models.PositiveIntegerField(default=0, help_text="Lower numbers come first.")
    inserted = models.DateTimeField(default=timezone.now, editable=False)
    updated = models.DateTimeField(default=timezone.now, editable=False)
    created_by = _account()
    modified_by = _account()
    # Only the API shows these two.
    template = models.TextField(blank=True, editable=False)
    use_tiny_mce = models.BooleanField(default=True, editable=False)

    objects = PageQuerySet.as_manager()

    class Meta(PluginRecord.Meta):
        constraints = [
            *PluginRecord.Meta.constraints,
            models.UniqueConstraint(fields=["institution", "slug"], name="bundled_pages_slug"),
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("pages:home") + escape_uri_path(self.slug)

    def clean(self) -> None:
        others = Page.objects.filter(institution=self.institution).exclude(pk=self.pk)
        if self.slug and not _SLUG.fullmatch(self.slug):
            raise ValidationError({"slug": "This cannot be part of a web address."})
        if others.filter(slug=self.slug).exists():
            raise ValidationError({"slug": f"Another page has the address “{self.slug}”."})
        if self.pk and self in self.ancestors():
            raise ValidationError({"parent": "A page cannot be below itself."})

    def ancestors(self) -> Iterator["Page"]:
        """Yield the parent, then its parent, and so on, each of them once."""
        seen, page = set(), self.parent
        while page and page.pk not in seen:
            seen.add(page.pk)
            yield page
            page = page.parent

    def searched_html(self) -> list[str]:
        return [escape(self.title), self.text]
