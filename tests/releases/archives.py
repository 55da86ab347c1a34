"""Finds and opens the archives that the releases left."""

import json
import tarfile
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("*.tar.xz"))
every_release = pytest.mark.parametrize(
    "release", RELEASES, ids=lambda path: path.name.removesuffix(".tar.xz")
)


def unpack(release, folder):
    """Put `data` and `export` in the folder, and return what the release recorded of them."""
    with tarfile.open(release) as archive:
        archive.extractall(folder, filter="data")
    return json.loads((folder / "answers.json").read_text())


def call(site, function):
    """Call a function of this package, such as `names.listing`, in the installation."""
    module, name = function.split(".")
    return site.evaluate(f"__import__('tests.releases.{module}', fromlist=['']).{name}()")
