"""Lists the names that plugins may import: those of each module that their manual mentions."""

import re
from importlib import import_module
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs/developers/plugins.md"


def listing():
    mentioned = re.findall(r"\b(?:repository|dialects)(?:\.[a-z_]+)+", MANUAL.read_text())
    modules = {module.__name__: module for module in map(_module_of, mentioned)}
    public = {name: " ".join(_public_names(modules[name])) for name in sorted(modules)}
    return "".join(f"{module}: {names}\n" for module, names in public.items() if names)


def _module_of(name):
    try:
        return import_module(name)
    except ModuleNotFoundError:  # It names a function.
        return _module_of(name.rpartition(".")[0])


def _public_names(module):
    """Return what the module exports or defines, and what the manual takes from it."""
    manual = MANUAL.read_text()
    taken = " ".join(re.findall(rf"from {module.__name__} import (.*)", manual))
    defined = (
        name
        for name, value in vars(module).items()
        if getattr(value, "__module__", "").startswith(module.__name__) and name[0] != "_"
    )
    return sorted({*getattr(module, "__all__", defined), *re.findall(r"\w+", taken)})
