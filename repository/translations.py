"""Loads the catalogues with which the public pages and mail are translated."""

import gettext
import io
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from babel.messages import mofile, pofile
from django.apps import apps
from django.conf import settings
from django.utils import translation
from django.utils.translation import trans_real


def in_language(language: str) -> translation.override:
    """Return a context manager in which text is translated into the language."""
    _load_catalogues(trans_real.translation(language), language)
    return translation.override(language)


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
