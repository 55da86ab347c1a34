from typing import Any
from urllib.parse import urlsplit

from django.db import migrations

MOUNTS = {"/dspace6/rest/": "6", "/dspace5/rest/": "5"}


def add_mounts(apps: Any, schema_editor: Any) -> None:
    """Give an existing installation the mounts that a new one gets.

    One is left out if it would take addresses from a mount that is there.
    """
    mounts = apps.get_model("repository", "Mount").objects
    institutions = apps.get_model("repository", "Institution").objects
    urls = institutions.exclude(url="").values_list("url", flat=True)
    paths = {*mounts.values_list("path", flat=True), *(urlsplit(url).path for url in urls)}
    for institution in institutions.filter(is_default=True):
        for path, profile in MOUNTS.items():
            if not path.startswith(tuple(paths - {"", "/"})):
                mounts.create(
                    institution=institution, path=path, dialect="dspace_rest", profile=profile
                )


class Migration(migrations.Migration):
    dependencies = [("dspace_rest", "0001_initial")]

    operations = [migrations.RunPython(add_mounts, migrations.RunPython.noop)]
