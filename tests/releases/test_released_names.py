"""A program written against a release still finds the names that it imports."""

from importlib import import_module
from pathlib import Path

import pytest

from repository import moved
from repository.background import jobs
from repository.services.content import editing

RELEASED = [
    line.split(": ")
    for listing in sorted(Path(__file__).parent.glob("*-names.txt"))
    for line in listing.read_text().splitlines()
]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_released_name_imports():
    missing = [
        f"{module}.{name}"
        for module, names in RELEASED
        for name in names.split()
        if not hasattr(import_module(module), name)
    ]
    assert len(RELEASED) > 70
    assert missing == []


def test_a_moved_name_is_the_same_object_and_the_warning_gives_its_new_name():
    with pytest.warns(DeprecationWarning, match="services.content.editing.editing_unchecked"):
        from repository.services.editing import following
    assert following is editing.editing_unchecked


def test_a_module_that_stayed_forwards_only_the_names_that_left_it():
    credentials = import_module("repository.access.credentials")
    with pytest.warns(DeprecationWarning, match="password_matches"):
        assert credentials.fits is credentials.password_matches
    assert not hasattr(credentials, "never_there")


def test_no_module_hides_a_moved_one():
    root = Path(moved.__file__).parent
    paths = [root / name.replace(".", "/") for name in moved.MOVED if ":" not in name]
    sources = [each for path in paths for each in (path.with_suffix(".py"), path / "__init__.py")]
    assert [each for each in sources if each.exists()] == []


def test_every_job_that_the_first_release_queued_is_still_known(db):
    jobs.schedule_chores()
    assert set(jobs._tasks) >= {
        "dialects.equella.tasks.clear_expired",
        "repository.search.files.extract_text",
        "repository.services.uploads.carry_out",
        "repository.services.vocabulary.reindex_values",
        "repository.tasks.clear_expired_sessions",
        "repository.tasks.clear_unused_bytes",
        "repository.tasks.forget_old_guesses",
        "repository.tasks.note_changes_of_publicity",
    }
