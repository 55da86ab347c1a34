"""An exhibit has a tree of pages. A page has blocks, and a block has items attached.

Omeka's API tells a null text from an empty one, so these texts may be null.
"""

from collections.abc import Iterator
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.html import escape

from dragoman_plugins.exhibits.layouts import LAYOUTS
from repository.models import AccountRole, Institution, Item
from repository.plugin_api.models import Actor, PluginRecord, Searchable
from repository.plugin_api.tags import tag_named

_SLUG = RegexValidator(
    r"\A(?!\.+\Z)[\w.-]+\Z", "Use only letters, digits, hyphens, underscores and full stops."
)
_IN_ORDER: list[Any] = [F("order").asc(nulls_first=True), "omeka_id"]


class ExhibitQuerySet(models.QuerySet["Exhibit"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.filter(Q(public=True) | _edited_by(actor), institution=actor.institution)

    def editable_by(self, actor: Actor) -> Self:
        return self.filter(_edited_by(actor), institution=actor.institution)

    def tagged(self, institution: Institution, name: str) -> Self:
        return self.filter(tags__in=tag_named(institution, name))


def _edited_by(actor: Actor) -> Q:
    """As in Omeka, an admin edits every exhibit, and a contributor their own."""
    if actor.is_at_least(AccountRole.ADMIN):
        return Q(pk__isnull=False)
    return Q(owner=actor.user) if actor.is_at_least(AccountRole.CONTRIBUTOR) else Q(pk__in=[])


class Exhibit(Searchable, PluginRecord):
    title = models.CharField(max_length=255, null=True, blank=True)
    slug = models.CharField(max_length=255, validators=[_SLUG], help_text="Part of its address.")
    description = models.TextField(null=True, blank=True)
    credits = models.TextField(null=True, blank=True)
    public = models.BooleanField(default=False)
    featured = models.BooleanField(default=False)
    use_summary_page = models.BooleanField(
        "open on a summary", default=True, help_text="Otherwise it opens on its first page."
    )
    cover = models.ForeignKey(
        "repository.Bitstream", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    owner = models.ForeignKey(
        "repository.User", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    tags = models.ManyToManyField("repository.Tag", blank=True, related_name="+")
    added = models.DateTimeField(default=timezone.now, editable=False)
    modified = models.DateTimeField(default=timezone.now, editable=False)

    objects = ExhibitQuerySet.as_manager()

    class Meta(PluginRecord.Meta):
        constraints = [
            *PluginRecord.Meta.constraints,
            models.UniqueConstraint(fields=["institution", "slug"], name="bundled_exhibit_slug"),
        ]

    def __str__(self) -> str:
        return self.title or self.slug

    def get_absolute_url(self) -> str:
        return reverse("pages:ExhibitBuilder:summary", args=[self.slug])

    def clean(self) -> None:
        others = Exhibit.objects.filter(institution=self.institution_id).exclude(pk=self.pk)
        if others.filter(slug__iexact=self.slug).exists():
            raise ValidationError({"slug": "Another exhibit has this slug."})

    def searched_html(self) -> Iterator[str]:
        yield from (escape(self.title or ""), self.description or "", escape(self.credits or ""))

    def outline(self) -> list["ExhibitPage"]:
        """Return the pages in reading order, each with its parent and its `below` loaded."""
        pages = {page.pk: page for page in self.pages.defer("search_text")}
        for page in pages.values():
            page.below = []
        for page in pages.values():
            if page.parent_id:
                page.parent = pages[page.parent_id]
                page.parent.below.append(page)

        def walk(level: list[ExhibitPage]) -> Iterator[ExhibitPage]:
            for page in level:
                yield page
                yield from walk(page.below)

        return list(walk([page for page in pages.values() if not page.parent_id]))


class PageQuerySet(models.QuerySet["ExhibitPage"]):
    def visible_to(self, actor: Actor) -> Self:
        return self.filter(exhibit__in=Exhibit.objects.visible_to(actor))


class ExhibitPage(Searchable, PluginRecord):
    exhibit = models.ForeignKey(Exhibit, models.CASCADE, related_name="pages")
    parent = models.ForeignKey(
        "self", models.CASCADE, null=True, blank=True, related_name="+", verbose_name="below"
    )
    title = models.CharField(max_length=255, null=True, blank=True)
    short_title = models.CharField(
        max_length=255, blank=True, help_text="The list of contents shows it instead of the title."
    )
    slug = models.CharField(max_length=255, validators=[_SLUG], help_text="Part of its address.")
    order = models.PositiveIntegerField(null=True, blank=True, help_text="Blank puts it last.")
    added = models.DateTimeField(default=timezone.now, editable=False)
    modified = models.DateTimeField(default=timezone.now, editable=False)

    objects = PageQuerySet.as_manager()
    #: `Exhibit.outline` sets this to the page's children.
    below: list["ExhibitPage"]

    class Meta(PluginRecord.Meta):
        ordering = _IN_ORDER

    def __str__(self) -> str:
        return self.title or self.slug

    def get_absolute_url(self) -> str:
        return reverse("pages:ExhibitBuilder:page", args=[self.exhibit.slug, self.path])

    @property
    def lineage(self) -> list["ExhibitPage"]:
        """Return the pages above this one, from the top, and then this one."""
        return [*self.parent.lineage, self] if self.parent else [self]

    @property
    def path(self) -> str:
        return "/".join(page.slug for page in self.lineage)

    def clean(self) -> None:
        if self.parent and self.parent.exhibit_id != self.exhibit_id:
            raise ValidationError({"parent": "That page is in another exhibit."})
        if self.parent and self in self.parent.lineage:
            raise ValidationError({"parent": "A page cannot be below itself."})
        if self.siblings().filter(slug__iexact=self.slug).exists():
            raise ValidationError({"slug": "Another page at this level has this slug."})

    def siblings(self) -> models.QuerySet["ExhibitPage"]:
        level = ExhibitPage.objects.filter(exhibit=self.exhibit_id, parent=self.parent_id)
        return level.exclude(pk=self.pk)

    def searched_html(self) -> Iterator[str]:
        """Captions are not searched, since one may describe a private item."""
        yield escape(self.title or "")
        if self.pk:
            yield from filter(None, self.blocks.values_list("text", flat=True))

    def update_search_text(self) -> None:
        self.save(update_fields=["search_text"])


class Block(PluginRecord):
    page = models.ForeignKey(ExhibitPage, models.CASCADE, related_name="blocks")
    #: An import may bring a layout that another of Omeka's plugins added.
    layout = models.CharField(max_length=50, default="file-text")
    options = models.JSONField(null=True, blank=True)
    text = models.TextField(null=True, blank=True)
    order = models.PositiveIntegerField(null=True, blank=True, help_text="Blank puts it last.")

    class Meta(PluginRecord.Meta):
        ordering = _IN_ORDER

    def __str__(self) -> str:
        return LAYOUTS.get(self.layout, self.layout)

    def save(self, **options: Any) -> None:
        super().save(**options)
        self.page.update_search_text()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        deleted = super().delete(*args, **kwargs)
        self.page.update_search_text()
        return deleted

    def siblings(self) -> models.QuerySet["Block"]:
        return self.page.blocks.exclude(pk=self.pk)


class AttachmentQuerySet(models.QuerySet["Attachment"]):
    def visible_to(self, actor: Actor) -> Self:
        """The caller must see both the exhibit and the item."""
        return self.filter(
            block__page__exhibit__in=Exhibit.objects.visible_to(actor),
            item__in=Item.objects.shown_to(actor),
        )


class Attachment(PluginRecord):
    block = models.ForeignKey(Block, models.CASCADE, related_name="attachments")
    item = models.ForeignKey(
        Item, models.CASCADE, related_name="+", limit_choices_to={"current": True}
    )
    file = models.ForeignKey(
        "repository.Bitstream", models.SET_NULL, null=True, blank=True, related_name="+"
    )
    caption = models.TextField(null=True, blank=True)
    order = models.PositiveIntegerField(null=True, blank=True, help_text="Blank puts it last.")

    objects = AttachmentQuerySet.as_manager()

    class Meta(PluginRecord.Meta):
        verbose_name = "item"
        ordering = _IN_ORDER

    def __str__(self) -> str:
        return str(self.item)

    def siblings(self) -> models.QuerySet["Attachment"]:
        return self.block.attachments.exclude(pk=self.pk)
