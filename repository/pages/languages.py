"""Chooses the language of the public pages, and loads its catalogues.

Only the public pages are translated. The dialects and the admin always answer in English.
"""

import gettext
import io
from collections.abc import Callable, Iterator
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from babel.messages import mofile, pofile
from django.apps import apps
from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.utils import translation
from django.utils.translation import trans_real

from repository.mounts import site_of

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


def translated(view: View) -> View:
    """Decorate a function that renders a public page, so that it uses the visitor's language."""

    @wraps(view)
    def in_visitors_language(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        request.LANGUAGE_CODE = language = _language_of(request)
        _load_catalogues(trans_real.translation(language), language)
        with translation.override(language):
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


def catalogues(language: str) -> Iterator[Path]:
    """Yield a language's `.po` files, in the apps and then in the theme. Later ones win."""
    folders = [Path(app.path) for app in reversed(list(apps.get_app_configs()))]
    for folder in filter(None, [*folders, settings.DRAGOMAN_THEME]):
        yield from sorted((folder / "locale" / translation.to_locale(language)).glob("*.po"))


@cache
def _load_catalogues(target: trans_real.DjangoTranslation, language: str) -> None:
    """Compile the catalogues in memory, so that no installation needs msgfmt or a `.mo` file.

    The cache is by `target`, because Django makes its translations anew when settings change.
    """
    for path in catalogues(language):
        compiled = io.BytesIO()
        mofile.write_mo(compiled, pofile.read_po(io.BytesIO(path.read_bytes())))
        compiled.seek(0)
        target.merge(gettext.GNUTranslations(compiled))
