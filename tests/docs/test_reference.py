"""The pages on commands, settings and metrics say what the code does."""

import re

import pytest
from django.core.management import BaseCommand

from config.cli import own_commands
from tests.docs.pages import read


def command_sections():
    sections = read("docs/commands.md").split("\n## ")[1:]
    return dict(section.split("\n", 1) for section in sections)


def options_of(command):
    return set(command.create_parser("dragoman", "any")._option_string_actions)


def test_the_documented_commands_are_the_real_ones():
    assert set(command_sections()) == set(own_commands())


@pytest.mark.parametrize("name", own_commands())
def test_the_documented_options_are_the_real_ones(name):
    command = own_commands()[name]
    real = options_of(command) - options_of(BaseCommand()) - {"--institution"}
    assert set(re.findall(r"--[a-z][a-z-]+", command_sections()[name])) == real


def test_the_documented_settings_and_their_defaults_are_the_real_ones():
    source = read("config/settings.py")
    rows = dict(re.findall(r"^\| `([A-Z0-9_]+)` \| (.*?) \|", read("docs/settings.md"), re.M))
    assert set(rows) == set(re.findall(r'env\.\w+\("(\w+)"', source))
    for name, default in re.findall(r'env\.number\("(\w+)", ([\d *]+)\)', source):
        assert rows[name].startswith(f"`{eval(default)}`")


def test_the_documented_metrics_are_the_real_ones():
    real = re.findall(r'"(dragoman_\w+)"', read("repository/operations/metrics.py"))
    documented = re.findall(r"`(dragoman_\w+?)(?:_total)?`", read("docs/deployment.md"))
    assert set(documented) == set(real)
