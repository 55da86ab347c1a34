"""Builds the menu at the top of every public page."""

from typing import NamedTuple
from urllib.parse import urljoin

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from repository import hooks
from repository.access.actors import Actor
from repository.mounts import site_of


class MenuLink(NamedTuple):
    label: str
    url: str


def menu_of(request: HttpRequest, actor: Actor | None = None) -> list[MenuLink]:
    """Return the standard links and then the institution's own. Without an actor it runs no query.

    A relative address starts at the home page of the mount. If staff list the address of a standard
    link, their label and their order are used.
    """
    home = reverse("pages:home")
    standard = [
        MenuLink(_("Home"), home),
        MenuLink(_("All items"), reverse("pages:search")),
        MenuLink(_("Browse"), reverse("pages:browse", args=["collections"])),
    ]
    own = [
        MenuLink(link["label"], urljoin(home, link["url"]))
        for link in site_of(request).institution.menu
    ]
    listed = {link.url for link in own}
    links = [*(link for link in standard if link.url not in listed), *own]
    actor = actor or vars(request).get("menu_actor")  # An error page has no actor of its own.
    for hook in hooks.active("menu", actor.institution) if actor else ():
        links = hook.function(links, actor)
    # A plugin's link gives way to one that staff have listed.
    first = {link.url: link for link in reversed(links)}
    return [link for link in links if link in own or first[link.url] is link]
