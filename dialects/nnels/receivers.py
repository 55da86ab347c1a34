"""These receivers keep the dialect's tables in step with items, in the same transaction."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from dialects.nnels.models import BookshelfEntry, PathAlias
from dialects.nnels.services import terms
from repository.metadata.texts import Text
from repository.models import Item
from repository.services.content import lifecycle, texts


@receiver(texts.stored, sender=Item)
def number_terms(entries: Sequence[tuple[Item, Sequence[Text]]], **details: Any) -> None:
    terms.number_new_unchecked(entries)


@receiver(lifecycle.last_version_purged)
def forget_title(item: Item, **details: Any) -> None:
    for model in (BookshelfEntry, PathAlias):
        model.objects.filter(institution=item.institution_id, item_uuid=item.uuid).delete()
