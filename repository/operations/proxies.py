"""Finds the caller's real address and scheme behind the operator's proxies."""

from collections.abc import Callable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

from django.conf import settings
from django.core.exceptions import MiddlewareNotUsed
from django.http import HttpRequest, HttpResponseBase


def parse_address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text.strip())
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_within(text: str, networks: list[IPv4Network | IPv6Network]) -> bool:
    address = parse_address(text)
    return address is not None and any(address in network for network in networks)


class ProxyMiddleware:
    """Rewrites REMOTE_ADDR and the scheme, so that no other code reads a forwarded header."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response
        self.proxies = settings.DRAGOMAN_TRUSTED_PROXIES
        if not self.proxies:
            raise MiddlewareNotUsed

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        meta = request.META
        if is_within(meta.get("REMOTE_ADDR", ""), self.proxies):
            scheme = meta.get("HTTP_X_FORWARDED_PROTO", "").rpartition(",")[2].strip().lower()
            if scheme in ("http", "https"):
                meta["wsgi.url_scheme"] = scheme
            meta["REMOTE_ADDR"] = self.caller(meta["REMOTE_ADDR"], meta.get("HTTP_X_FORWARDED_FOR"))
        return self.get_response(request)

    def caller(self, peer: str, forwarded_for: str | None) -> str:
        """Return the nearest hop that is not a proxy. Anything to its left could be forged."""
        for hop in reversed((forwarded_for or "").split(",")):
            address = parse_address(hop)
            if address is None or not is_within(peer, self.proxies):
                break
            peer = str(address)
        return peer
