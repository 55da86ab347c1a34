"""Implements the `dragoman` command, which is `manage.py` under the project's own name."""

import gc
import os
import sys

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import BaseCommand, ManagementUtility, get_commands, load_command_class

from repository import plugins
from repository.management.about import data_folder_line, version


def own_commands() -> dict[str, BaseCommand]:
    return {
        name: load_command_class(app, name)
        for name, app in sorted(get_commands().items())
        if app.partition(".")[0] in ("repository", "dialects")
    }


def _summary(command: BaseCommand) -> str:
    return command.help.partition(". ")[0].rstrip(".")


class Utility(ManagementUtility):
    """Runs a command. Its methods import the repository late, since Django must be set up first."""

    def fetch_command(self, subcommand: str) -> BaseCommand:
        """Make the data folder for Django's commands. Dragoman's decide that for themselves."""
        from repository.management.base import RepositoryCommand
        from repository.operations import data_folder

        command = super().fetch_command(subcommand)
        wants_help = self.argv[1] == "help" or {"-h", "--help"} & set(self.argv)
        if not (wants_help or isinstance(command, RepositoryCommand)):
            data_folder.make()
        return command

    def main_help_text(self, commands_only: bool = False) -> str:
        """List only the product's commands, which Django would bury among forty others."""
        if commands_only:
            return str(super().main_help_text(commands_only))
        rows = (f"  {name:<14}{_summary(each)}" for name, each in own_commands().items())
        return "\n".join(
            [
                f"Usage: {self.prog_name} COMMAND [--help]\n",
                *rows,
                f"\nTo look around: {self.prog_name} serve --demo",
                f"Django's commands work too: `{self.prog_name} help --commands` lists all.",
                data_folder_line(),
            ]
        )


def _set_up() -> None:
    """Load the apps without collecting garbage, which is slow and finds little here."""
    gc.disable()
    with plugins.blaming(settings.PLUGINS):
        django.setup()
    gc.freeze()
    gc.enable()


def main() -> None:
    if sys.argv[1:] in (["--version"], ["version"]):
        sys.stdout.write(f"{version()}\n")
        return
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    try:
        _set_up()
        Utility(sys.argv).execute()
    except ImproperlyConfigured as error:
        sys.exit(str(error))
