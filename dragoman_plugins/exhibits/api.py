"""Serves /api/exhibits and /api/exhibit_pages, and links items to the pages that show them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import Count, QuerySet
from django.db.models.functions import Lower

from dialects.omeka.plugins import Context, Filters, Flag, Id, JsonObject, RecordResource
from dragoman_plugins.exhibits import contents
from dragoman_plugins.exhibits.models import (
    Attachment,
    Block,
    Exhibit,
    ExhibitPage,
    ExhibitQuerySet,
)
from repository.models import Item


class ExhibitFilters(Filters):
    tag = django_filters.CharFilter(method="with_tag")
    tags = django_filters.CharFilter(method="with_tag")
    #: Omeka accepts this parameter, and it changes nothing.
    sort = django_filters.CharFilter(method=lambda rows, name, value: rows)
    public = Flag()
    featured = Flag()

    def with_tag(self, rows: ExhibitQuerySet, name: str, value: str) -> ExhibitQuerySet:
        return rows.tagged(self.context.actor.institution, value)


class Exhibits(RecordResource[Exhibit]):
    record_type = "Exhibit"
    actions = ("get", "index")
    id_field = "omeka_id"
    filterset = ExhibitFilters
    sort_fields = {
        **{name: Lower(name) for name in ("title", "slug", "description", "credits")},
        **{name: name for name in ("featured", "public", "added", "modified", "use_summary_page")},
        "owner_id": "owner__omeka_id",
    }

    def records(self) -> QuerySet[Exhibit]:
        return Exhibit.objects.visible_to(self.actor)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        exhibits = self.records().filter(pk__in=pks).annotate(page_count=Count("pages"))
        loaded = exhibits.select_related("owner").prefetch_related("tags")
        return {each.pk: self._exhibit(each, each.page_count) for each in loaded}

    def _exhibit(self, exhibit: Exhibit, page_count: int) -> JsonObject:
        links, tags = self.links, sorted(exhibit.tags.all(), key=lambda tag: tag.folded)
        return {
            "id": exhibit.omeka_id,
            "title": exhibit.title,
            "url": links.url(self.name, exhibit.omeka_id),
            "slug": exhibit.slug,
            "description": exhibit.description,
            "credits": exhibit.credits,
            "featured": exhibit.featured,
            "public": exhibit.public,
            "added": exhibit.added,
            "modified": exhibit.modified,
            "owner": exhibit.owner and links.to("users", exhibit.owner.omeka_id),
            "pages": links.to_list("exhibit_pages", f"exhibit={exhibit.omeka_id}", page_count),
            "tags": [links.to("tags", tag.omeka_id, name=tag.name) for tag in tags],
        }


class _TopOnly(django_filters.CharFilter):
    """As in Omeka, this filter applies whatever its value is."""

    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        return rows.filter(parent=None)


class _ShowsItem(Id):
    def filter(self, rows: QuerySet[Any], value: str) -> QuerySet[Any]:
        attached = super().filter(Attachment.objects.visible_to(self.parent.context.actor), value)
        return rows.filter(pk__in=attached.values("block__page")) if value else rows


class PageFilters(Filters):
    parent = Id("parent__omeka_id")
    exhibit = Id("exhibit__omeka_id")
    order = Id()
    topOnly = _TopOnly()
    item = _ShowsItem("item__omeka_id")


class ExhibitPages(RecordResource[ExhibitPage]):
    record_type = "ExhibitPage"
    actions = ("get", "index")
    id_field = "omeka_id"
    filterset = PageFilters
    sort_fields = {
        **{name: Lower(name) for name in ("title", "short_title", "slug")},
        **{name: name for name in ("order", "added", "modified")},
        **{f"{name}_id": f"{name}__omeka_id" for name in ("exhibit", "parent")},
    }

    def records(self) -> QuerySet[ExhibitPage]:
        return ExhibitPage.objects.visible_to(self.actor)

    def represent_page(self, pks: Sequence[int]) -> dict[int, JsonObject]:
        blocks, links = contents.blocks_of(self.actor, pks), self.links
        return {
            page.pk: {
                "id": page.omeka_id,
                "url": links.url(self.name, page.omeka_id),
                "title": page.title,
                "slug": page.slug,
                "order": page.order,
                "exhibit": links.to("exhibits", page.exhibit.omeka_id),
                "parent": page.parent and links.to(self.name, page.parent.omeka_id),
                "page_blocks": [self._block(page, *each) for each in blocks[page.pk]],
            }
            for page in self.records().filter(pk__in=pks).select_related("exhibit", "parent")
        }

    def _block(self, page: ExhibitPage, block: Block, shown: list[contents.Shown]) -> JsonObject:
        return {
            "id": block.omeka_id,
            "page_id": page.omeka_id,
            "layout": block.layout,
            "options": block.options,
            "text": block.text,
            "order": block.order,
            "attachments": [
                {
                    "id": attachment.omeka_id,
                    "caption": attachment.caption,
                    "item": self.links.to("items", attachment.item.omeka_id),
                    **({"file": self.links.to("files", file.omeka_id)} if file else {}),
                }
                for attachment, file in shown
            ],
        }


def link_pages(
    extend: dict[int, JsonObject], items: Sequence[Item], context: Context
) -> dict[int, JsonObject]:
    """Link an item to its page if it is on exactly one, and otherwise to the list of them."""
    visible, pages = Exhibit.objects.visible_to(context.actor), defaultdict(set)
    attachments = Attachment.objects.filter(item__in=items, block__page__exhibit__in=visible)
    for item_id, page_id in attachments.values_list("item", "block__page__omeka_id"):
        pages[item_id].add(page_id)
    for item in items:
        ids = pages[item.pk]
        extend[item.pk]["exhibit_pages"] = (
            context.links.to("exhibit_pages", *ids)
            if len(ids) == 1
            else context.links.to_list("exhibit_pages", f"item={item.omeka_id}", len(ids))
        )
    return extend
