"""Names the release and the data folder. It works before Django is set up."""

import tomllib
from importlib import metadata
from pathlib import Path

from django.conf import settings


def version() -> str:
    try:
        return f"dragoman {metadata.version('dragoman')}"
    except metadata.PackageNotFoundError:  # manage.py is being run in a checkout.
        project = (Path(__file__).parents[2] / "pyproject.toml").read_text()
        return f"dragoman {tomllib.loads(project)['project']['version']}"


def data_folder_line() -> str:
    return f"Data folder: {settings.DRAGOMAN_HOME} (DRAGOMAN_HOME chooses another)"
