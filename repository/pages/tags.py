"""Defines the template tags of the public pages. A template gets them with `{% load pages %}`."""

from collections.abc import Iterable

from django import template
from django.conf import settings
from django.template import RequestContext
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from repository.access.actors import Actor
from repository.access.privileges import CREATE_ITEM
from repository.hooks import SearchResult
from repository.metadata import markup
from repository.models import Collection, Community, Item
from repository.mounts import site_of
from repository.pages import labels, plugins, shortcodes
from repository.pages.menu import MenuLink, menu_of
from repository.pages.rendering import embeddable_hosts
from repository.pages.searches import results_url
from repository.records import permalinks
from repository.search import Segment
from repository.services.people import campus

register = template.Library()
register.filter(labels.readable_date)
register.filter(labels.language_name)


@register.simple_tag(takes_context=True)
def site_menu(context: RequestContext) -> list[MenuLink]:
    return menu_of(context.request, context.get("actor"))


@register.filter
def may_deposit(actor: Actor | None, collection: Collection | None = None) -> bool:
    """Return whether a visitor is signed in and may add items to this collection, or to any."""
    if not (actor and actor.user):
        return False
    ids = actor.policy.collection_ids(CREATE_ITEM)
    return collection.pk in ids if collection else bool(ids)


@register.simple_tag(takes_context=True)
def offers_campus_sign_in(context: RequestContext) -> bool:
    return campus.is_offered(site_of(context.request).institution)


@register.simple_tag(takes_context=True)
def dialect_head(context: RequestContext) -> str:
    """Render `DIALECT/_head.html`, if the mount's dialect has that template."""
    assert context.template
    try:
        head = context.template.engine.get_template(
            f"{site_of(context.request).dialect}/_head.html"
        )
    except template.TemplateDoesNotExist:
        return ""
    return head.render(context)


@register.simple_tag(takes_context=True)
def item_panels(context: RequestContext, item: Item) -> SafeString:
    return plugins.item_panels(context.request, context["actor"], item)


@register.simple_tag(takes_context=True)
def plugin_results(context: RequestContext, words: str) -> list[SearchResult]:
    return plugins.search_results(context["actor"], words)


@register.simple_tag(takes_context=True)
def canonical_url(context: RequestContext, container: Collection | Community) -> str:
    return permalinks.canonical_url(context.request, container)


@register.simple_tag
def site_languages() -> list[tuple[str, str]]:
    """Return each language's code, and its name in that language."""
    return list(settings.LANGUAGES)


@register.simple_tag(takes_context=True)
def rich_text(context: RequestContext, html: str, headings: bool = False) -> SafeString:
    """Show stored HTML safely, with the pictures and frames of the hosts that staff allow."""
    return markup.sanitised(html, embeddable_hosts(context.request), headings=headings)


@register.simple_tag(takes_context=True)
def with_shortcodes(context: RequestContext, html: str) -> SafeString:
    """Show stored HTML safely, with its headings, and expand its shortcodes."""
    return shortcodes.with_shortcodes(context.request, context["actor"], html)


@register.simple_tag(takes_context=True)
def markdown(context: RequestContext, text: str) -> SafeString:
    """Show text that staff wrote in Markdown, in HTML, or in a mixture of them."""
    return rich_text(context, markup.from_markdown(text), headings=True)


@register.simple_tag
def search_url(field: str, value: str) -> str:
    """Return the address of the items that have this `author`, `subject` or `tag`."""
    return results_url(**{field: value})


@register.filter
def marked(segments: Iterable[Segment]) -> SafeString:
    """Join the pieces of a text, with the search's matches highlighted."""
    pieces = (format_html("<mark>{}</mark>", s.text) if s.is_match else s.text for s in segments)
    return format_html_join("", "{}", ((piece,) for piece in pieces))


@register.filter
def full_stop(text: str) -> str:
    """End a part of a citation with a full stop, unless it has a closing mark already."""
    text = text.rstrip(" ,;:/")
    return text if text.endswith((".", "?", "!")) else f"{text}."
