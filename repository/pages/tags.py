"""Defines the template tags of the public pages. A template gets them with `{% load pages %}`."""

from django import template
from django.conf import settings
from django.template import RequestContext
from django.utils.safestring import SafeString

from repository.metadata import markup
from repository.mounts import site_of
from repository.pages.menu import MenuLink, menu_of

register = template.Library()


@register.simple_tag(takes_context=True)
def site_menu(context: RequestContext) -> list[MenuLink]:
    return menu_of(context.request)


@register.simple_tag
def site_languages() -> list[tuple[str, str]]:
    """Return each language's code, and its name in that language."""
    return list(settings.LANGUAGES)


@register.simple_tag(takes_context=True)
def rich_text(context: RequestContext, html: str, headings: bool = False) -> SafeString:
    """Show stored HTML safely, with the pictures and frames of the hosts that staff allow."""
    request = context.request
    hosts = [request.get_host().lower(), *site_of(request).institution.embed_hosts]
    return markup.sanitised(html, hosts, headings=headings)


@register.simple_tag(takes_context=True)
def markdown(context: RequestContext, text: str) -> SafeString:
    """Show text that staff wrote in Markdown, in HTML, or in a mixture of them."""
    return rich_text(context, markup.from_markdown(text), headings=True)
