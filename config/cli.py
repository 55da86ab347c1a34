"""The `dragoman` command: `manage.py` under the project's own name."""

import os
import sys

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import BaseCommand, ManagementUtility, get_commands, load_command_class

from repository import plugins


def own_commands() -> dict[str, BaseCommand]:
    return {
        name: load_command_class(app, name)
        for name, app in sorted(get_commands().items())
        if app.partition(".")[0] in ("repository", "dialects")
    }


def _summary(command: BaseCommand) -> str:
    return command.help.partition(". ")[0].rstrip(".")


class Utility(ManagementUtility):
    def main_help_text(self, commands_only: bool = False) -> str:
        """Django would bury the product's few commands among forty others."""
        if commands_only:
            return str(super().main_help_text(commands_only))
        rows = (f"  {name:<14}{_summary(each)}" for name, each in own_commands().items())
        return "\n".join(
            [
                f"Usage: {self.prog_name} COMMAND [--help]\n",
                *rows,
                f"\nDjango's commands work too: `{self.prog_name} help --commands` lists all.",
            ]
        )


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    try:
        with plugins.blaming(settings.PLUGINS):
            django.setup()
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    Utility(sys.argv).execute()
