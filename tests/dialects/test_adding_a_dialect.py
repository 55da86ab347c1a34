import re
from pathlib import Path

import dialects
from repository import registry
from repository.services.site import mounts

GUIDE = Path(__file__).parents[2] / "docs/developers/adding-a-dialect.md"


def test_the_guides_example_is_a_working_dialect(
    client, make, settings, tmp_path, monkeypatch, request
):
    (tmp_path / "shelf").mkdir()
    listing = r"`dialects/(shelf/\w+\.py)`.*?```python\n(.*?)```"
    for name, code in re.findall(listing, GUIDE.read_text(), re.DOTALL):
        (tmp_path / name).write_text(code)
    monkeypatch.setattr(dialects, "__path__", [*dialects.__path__, str(tmp_path)])
    settings.INSTALLED_APPS = [*settings.INSTALLED_APPS, "dialects.shelf"]
    registry.dialects.cache_clear()
    request.addfinalizer(registry.dialects.cache_clear)
    make.item("Tides")
    make.item("Sealed", public=False)

    mounts.add(make.operator, "/shelf/", "shelf")

    assert client.get("/shelf/api/titles").json() == {"total": 1, "titles": ["Tides"]}
