import json
from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandError, CommandParser

from repository.management.base import RepositoryCommand
from repository.models import Institution
from repository.operations.verification import verify


class Command(RepositoryCommand):
    help = "Check every stored file against its checksum, and the indexes against the items."
    example = "--repair /backup/dragoman"
    takes_institution = False
    makes_installation = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", help="Print the findings as JSON.")

    def run(self, institution: Institution, **options: Any) -> None:
        findings = verify()
        problems = [*map(str, findings.damaged), *findings.index, *findings.database]
        summary = (
            f"Files checked: {findings.files:,}. Damaged: {len(findings.damaged):,}. "
            f"Problems in the indexes: {len(findings.index):,}."
        )
        if options["json"]:
            self.stdout.write(json.dumps({"ok": not problems, **asdict(findings)}))
        else:
            self.stdout.write("\n".join(problems or [summary]))
        if problems:
            cure = " `dragoman reindex` mends the indexes." if findings.index else ""
            if findings.database:
                cure = " The database itself is damaged: restore a backup."
            raise CommandError(summary + cure)
