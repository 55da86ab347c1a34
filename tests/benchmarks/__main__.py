"""Measures `dragoman serve` and `dragoman import`, and prints tables in Markdown."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from tests.benchmarks import libraries
from tests.benchmarks.tables import TABLES, Bench

FEWEST_ITEMS = 5000  # With fewer, a tenth of them would leave some collection empty.


def on_loopback(url):
    if urlsplit(url).hostname not in ("127.0.0.1", "::1", "localhost"):
        raise argparse.ArgumentTypeError("must be a URL on this machine")
    return url


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=TABLES, default=TABLES, help="the tables to make")
    add("--items", type=int, default=100_000, help="the size of the corpus")
    add("--seconds", type=float, default=1.5, help="how long to repeat each request for")
    add("--file-megabytes", type=int, default=2048, help="the size of the large file")
    add("--keep", type=Path, metavar="FOLDER", help="keep the loaded data here, for the next run")
    add("--postgresql", type=on_loopback, metavar="URL", help="an empty database to measure too")
    add("--peer", type=on_loopback, metavar="URL", help="the /api of an Omeka Classic to compare")
    add("--peer-key", metavar="KEY", help="the key of a super user there")
    options = parser.parse_args()
    if options.items < FEWEST_ITEMS:
        parser.error(f"--items must be {FEWEST_ITEMS} or more")
    if options.peer and not options.peer_key:
        parser.error("--peer needs --peer-key")
    return options


def prepare(options, stack):
    folder = (options.keep or Path(stack.enter_context(TemporaryDirectory()))).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    wanted = [(options.items // 10, ""), (options.items, "")]
    if options.postgresql:
        wanted.append((options.items, options.postgresql))
    loaded = [libraries.Library(folder, items, database) for items, database in wanted]
    small, *full = (stack.enter_context(library.serving()) for library in loaded)
    peer = options.peer and libraries.peer(options.peer, options.peer_key, full[0].client())
    return Bench(small, full, peer, options.seconds, options.file_megabytes)


def show(name, rows):
    headings = next(rows)
    print(f"\n## {name}\n\n| {' | '.join(headings)} |\n|---|{'--:|' * (len(headings) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def main():
    options = parse_arguments()
    with ExitStack() as stack:
        bench = prepare(options, stack)
        for name, table in TABLES.items():
            if name in options.only:
                show(name, table(bench))


if __name__ == "__main__":
    main()
