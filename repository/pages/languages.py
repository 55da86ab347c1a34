"""Chooses the language of the public pages.

Only the public pages are translated. The dialects and the admin always answer in English.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import trans_real

from repository.mounts import site_of
from repository.translations import in_language

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


def translated(view: View) -> View:
    """Decorate a function that renders a public page, so that it uses the visitor's language."""

    @wraps(view)
    def in_visitors_language(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        request.LANGUAGE_CODE = language = _language_of(request)
        with in_language(language):
            return view(request, *args, **kwargs)

    return cast(View, in_visitors_language)


def _language_of(request: HttpRequest) -> str:
    """Return the language that the visitor chose, or their browser's, or else the site's."""
    accepted = trans_real.parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    for wanted in (
        request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, ""),
        *(tag for tag, quality in accepted if quality),
        site_of(request).institution.language,
    ):
        for code, _ in settings.LANGUAGES:
            if code.partition("-")[0] == wanted.partition("-")[0]:
                return code
    return settings.LANGUAGE_CODE
