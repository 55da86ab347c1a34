"""Names the program that made a request, so that all its versions count as one client."""

import re
from functools import lru_cache

UNKNOWN = "Not named in the log"
BROWSERS = "Web browsers"

_NAME = r"[A-Za-z][A-Za-z0-9_.-]{0,39}"
#: Crawlers pose as browsers, and give their own names further on.
_CRAWLER = re.compile(
    rf"\b(?=\w*(?:bot|spider|crawler)\b){_NAME}|(?<=compatible; )(?!MSIE){_NAME}", re.I | re.A
)


@lru_cache(4096)
def client_of(agent: str) -> str:
    """Return the client's name: `python-requests/2.31` gives `python-requests`."""
    if not agent.startswith(("Mozilla/", "Opera/")):
        return product[0] if (product := re.match(_NAME, agent)) else UNKNOWN
    return crawler[0] if (crawler := _CRAWLER.search(agent[:500])) else BROWSERS
