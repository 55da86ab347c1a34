"""Shows stored HTML with its shortcodes, such as `[items ids=1,2]`, expanded."""

import re
from html import unescape

from django.http import HttpRequest
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString, mark_safe

from repository import hooks
from repository.access.actors import Actor
from repository.metadata.markup import sanitised
from repository.pages.rendering import embeddable_hosts
from repository.registry import dialects

#: Each shortcode costs queries, so one text may expand only this many.
MOST_SHORTCODES = 100

_CODE = r"\[(?P<name>\w+)(?P<arguments>\s[^\[\]<>]*)?\]"
# A tag is matched whole, so that nothing is expanded inside an attribute.
_TAG_OR_CODE = re.compile(rf'(?P<open><p>\s*)?{_CODE}(?P<close>\s*</p>)?|<(?:[^>"]|"[^"]*")*>')
_ARGUMENT = re.compile(r"""\b(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")


def with_shortcodes(request: HttpRequest, actor: Actor, html: str) -> SafeString:
    """Sanitise the HTML, and then expand its shortcodes. An unknown one stays as it is written."""
    known = {name: f for each in dialects().values() for name, f in each.shortcodes().items()}
    known |= {hook.key: hook.function for hook in hooks.active("shortcode", actor.institution)}
    expanded = 0

    def expand(match: re.Match[str]) -> str:
        nonlocal expanded
        if match["name"] not in known or expanded >= MOST_SHORTCODES:
            return match[0]
        expanded += 1
        written = _ARGUMENT.findall(unescape(match["arguments"] or ""))
        arguments = {name.lower(): "".join(spellings) for name, *spellings in written}
        result = conditional_escape(known[match["name"]](request, actor, arguments))
        if match["open"] and match["close"]:  # A paragraph cannot hold a list or a figure.
            return f"<div>{result}</div>"
        return f"{match['open'] or ''}{result}{match['close'] or ''}"

    safe = sanitised(html, embeddable_hosts(request), headings=True)
    return mark_safe(_TAG_OR_CODE.sub(expand, safe))
