"""Finds plugins: Django apps that are bundled, offered by entry point, or in DRAGOMAN_PLUGINS.

The settings import this module, so it imports no model.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import distributions, entry_points
from pathlib import Path
from traceback import walk_tb
from typing import TYPE_CHECKING, NamedTuple

from django.core.exceptions import ImproperlyConfigured

if TYPE_CHECKING:
    from repository.models import Institution

GROUP = "dragoman.plugins"


class Installed(NamedTuple):
    name: str
    #: This is the package that is the plugin's Django app.
    app: str
    version: str = ""
    bundled: bool = False

    def is_on(self, institution: "Institution") -> bool:
        """A bundled plugin starts switched off, and any other starts switched on."""
        return bool(institution.plugins.get(self.name, not self.bundled))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turn whatever the plugin's code raises at start-up into one message that names it."""
        try:
            yield
        except Exception as error:
            raise PluginError(self, error) from error

    def caused(self, error: Exception) -> bool:
        """Return whether the error arose in the plugin's code, or in something that it called."""
        files = [frame.f_code.co_filename for frame, _ in walk_tb(error.__traceback__)]
        if isinstance(error, SyntaxError) and error.filename:
            files.append(error.filename)
        folders = getattr(import_module(self.app), "__path__", [])
        return any(Path(file).is_relative_to(folder) for file in files for folder in folders)


class PluginError(ImproperlyConfigured):
    def __init__(self, plugin: Installed, error: Exception) -> None:
        kind = "" if isinstance(error, ImproperlyConfigured) else f"{type(error).__name__}: "
        reason = " ".join(f"{kind}{error}".split())
        super().__init__(f"The plugin {plugin.name} cannot be loaded: {reason}")


@contextmanager
def blaming(plugins: Iterable[Installed]) -> Iterator[None]:
    """Name the plugin that caused an error while Django imports apps, models and admin pages."""
    try:
        yield
    except PluginError:
        raise
    except Exception as error:
        for plugin in plugins:
            if plugin.caused(error):
                raise PluginError(plugin, error) from error
        raise


def bundled(apps: Mapping[str, str]) -> list[Installed]:
    version = next((each.version for each in distributions(name="dragoman")), "")
    return [Installed(name, app, version, bundled=True) for name, app in apps.items()]


def find(named_apps: Iterable[str]) -> list[Installed]:
    """Return the other plugins, sorted by name. Raises ImproperlyConfigured if an import fails."""
    found = {app: Installed(app, app) for app in named_apps}
    for point in entry_points(group=GROUP):
        version = point.dist.version if point.dist else ""
        found[point.value] = Installed(point.name, point.value, version)
    for plugin in found.values():
        with plugin.blamed():
            import_module(plugin.app)
    return sorted(found.values())
