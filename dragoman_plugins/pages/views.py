"""Shows pages to visitors: at their addresses, in the menu, and in search results."""

from collections.abc import Iterator

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from dragoman_plugins.pages.models import Page
from repository.errors import NotFound
from repository.models import AccountRole
from repository.plugin_api.models import Actor
from repository.plugin_api.pages import MenuLink, SearchResult, render_page


def page(request: HttpRequest, actor: Actor, path: str) -> HttpResponse:
    pages = Page.objects.visible_to(actor)
    if (found := pages.filter(slug=path).first()) is None:
        raise NotFound
    context = {
        "page": found,
        "ancestors": [each for each in found.ancestors() if each.is_published][::-1],
        "children": pages.filter(parent=found, is_published=True).in_order(),
        "may_edit": actor.is_at_least(AccountRole.ADMIN),
    }
    return render_page(request, "bundled_pages/page.html", context, actor)


def menu(links: list[MenuLink], actor: Actor) -> list[MenuLink]:
    """Add the pages that ask for it, and take out any link that staff have listed to a draft."""
    own = Page.objects.filter(institution=actor.institution)
    pages = own.filter(Q(in_menu=True) | Q(is_published=False)).in_order()
    drafts = {each.get_absolute_url() for each in pages if not each.is_published}
    return [
        *(link for link in links if link.url.removesuffix("/") not in drafts),
        *(MenuLink(each.title, each.get_absolute_url()) for each in pages if each.is_published),
    ]


def search(actor: Actor, words: str) -> Iterator[SearchResult]:
    for each in Page.objects.visible_to(actor).filter(Page.having(words)).in_order():
        yield SearchResult(each.title, each.get_absolute_url(), _("Page"))
