"""The manual's walks are run as they are printed, and its other commands are parsed."""

import os
import re
import shlex
import subprocess
import sys

import pytest
from django.core.management import CommandError, get_commands, load_command_class

from tests.docs.pages import PAGES, PROJECT, commands, read, spans, tokens
from tests.faults.installations import Server
from tests.servers import wait_until


def parse(line):
    name, *arguments = shlex.split(line, comments=True)[1:]
    if name != "--version" and "--help" not in arguments:
        command = load_command_class(get_commands()[name], name)
        command.create_parser("dragoman", name).parse_args(arguments)


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_on_a_page_are_accepted(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in re.findall(r"--files ([\w-]+)", read(page)):
        (tmp_path / folder).mkdir(exist_ok=True)
    for line in commands(page) + commands(page, "console"):
        for command in re.findall(r"(?:^|^\$ |\$\(|^docker .* dragoman )(dragoman [^)]+)", line):
            parse(command)
    for span in spans(page, "code_inline"):
        if span.content.startswith("dragoman "):
            try:
                parse(span.content)
            except CommandError as error:
                # A sentence may name a command or an option without its arguments.
                assert re.search("are required|expected one argument", str(error)), span.content


class Terminal:
    """Runs a page's commands in Bash. Servers get free ports in place of the printed ones."""

    def __init__(self, home):
        self.home, self.servers, self.replacements = home, [], {}
        self.variables = []

    def follow(self, page):
        """Run the page's commands, and check that the output which it quotes was printed."""
        output = "".join(map(self.run, commands(page)))
        quoted = (token.content for token in tokens(page) if token.info == "text")
        for line in "".join(quoted).splitlines():
            assert line.strip("…") in output
        return output

    def run(self, line):
        for printed, real in self.replacements.items():
            line = line.replace(printed, real)
        if re.match(r"(export )?[A-Z_]+=", line):
            self.variables.append(line)
        elif line.startswith("dragoman serve"):
            self.serve(line)
        elif not line.startswith(("make run", ". .venv/bin/activate")):
            with self.spawn(line) as process:
                output, _ = process.communicate(timeout=300)
            assert process.returncode == 0, f"{line}\n{output}"
            return output
        return ""

    def spawn(self, line):
        program = shlex.join([sys.executable, str(PROJECT / "manage.py")])
        functions = [
            f'dragoman() {{ exec {program} "$@"; }}',
            'curl() { command curl --silent --show-error --fail "$@"; }',
        ]
        return subprocess.Popen(
            ["bash", "-c", "\n".join([*functions, *self.variables, line])],
            cwd=self.home,
            env={"PATH": os.environ["PATH"], "HOME": str(self.home)},
            text=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def serve(self, line):
        self.servers.append(server := Server(self.spawn(f"{line} --port 0 --workers 1"), key=""))
        server.wait_for_start()
        port = line.partition("--port ")[2] or "8000"
        self.replacements[f"http://127.0.0.1:{port}/"] = server.url
        return server


@pytest.fixture
def terminal(tmp_path):
    yield (terminal := Terminal(tmp_path))
    for server in terminal.servers:
        server.kill()


@pytest.mark.slow
def test_the_readme_and_the_worked_move(terminal):
    demo = terminal.serve("dragoman serve --demo")  # This is what `make run` starts.
    key = wait_until(lambda: re.search(r"API key +(\S+)", "".join(demo.log)))[1]
    demo.key = terminal.replacements["THE-DEMO-KEY"] = key
    title = demo.get("omeka/api/items/1")["element_texts"][0]["text"]

    assert terminal.follow("README.md").count(title) >= 5
    assert title in terminal.follow("docs/moving/example.md")


@pytest.mark.slow
def test_the_first_hour(terminal):
    """Its steps in the admin are followed by tests/browser/test_first_hour.py."""
    output = terminal.follow("docs/first-hour.md")
    assert "Made the super account librarian." in output
    assert "<OAI-PMH" in output
