"""What plugins use to build public pages."""

from repository.hooks import SearchResult
from repository.metadata.xml import writable as xml_safe
from repository.pages.addresses import is_reserved
from repository.pages.filters import Condition
from repository.pages.items import item_page
from repository.pages.listing import Card, cards
from repository.pages.menu import MenuLink
from repository.pages.rendering import allow_sources, render_page
from repository.pages.shortcodes import with_shortcodes
from repository.services.downloads import may_download

__all__ = [
    "Card",
    "Condition",
    "MenuLink",
    "SearchResult",
    "allow_sources",
    "cards",
    "is_reserved",
    "item_page",
    "may_download",
    "render_page",
    "with_shortcodes",
    "xml_safe",
]
