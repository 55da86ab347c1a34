"""The measurements. Each yields the rows of one table, the headings first."""

import random
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import repeat
from statistics import median
from time import perf_counter
from typing import NamedTuple

from tests.benchmarks import batches, cases, corpus, slow_clients
from tests.benchmarks.clients import Client, medians
from tests.benchmarks.libraries import Library

MB = 2**20
SLOWEST_ADMIN_LISTS = 5
#: Enough clients to keep every thread of two workers busy.
CROWD = 16
PAGE_SAMPLES = 10


class Bench(NamedTuple):
    #: On SQLite, with a tenth of the items.
    small: Library
    #: With all of them: on SQLite, and then perhaps on PostgreSQL.
    full: list[Library]
    peer: Client | None
    #: How long to repeat each request for.
    seconds: float
    file_megabytes: int


def _ms(milliseconds):
    return f"{milliseconds:,.1f} ms"


def _beside(milliseconds, base):
    return f"{_ms(milliseconds)} ({milliseconds / base:.1f}x)"


def _mb(size):
    return f"{size / MB:.0f} MB"


def imports(bench):
    yield "Items", "Time", "Items a second", "Peak memory", "Database", "Times the CSV"
    for library in (bench.small, *bench.full):
        seconds = library.import_seconds
        rate = library.items / seconds
        speed = f"{seconds:.1f} s", f"{rate:,.0f}", _mb(library.import_bytes)
        size = _mb(library.database_bytes), f"{library.database_bytes / library.sheet_bytes:.1f}"
        yield library.name, *speed, *size


def omeka(bench):
    clients = {library.database: library.client() for library in bench.full}
    if bench.peer:
        clients["Omeka Classic"] = bench.peer
    yield "Request", *clients
    for name, case in cases.OMEKA.items():
        first, *others = medians([(client, case) for client in clients.values()], bench.seconds)
        yield name, _ms(first), *(_beside(other, first) for other in others)


def dialects(bench):
    yield "Request", *cases.DIALECTS
    for library in bench.full:
        client = library.client()
        kinds = zip(*cases.DIALECTS.values(), strict=True)
        for name, kind in zip(("Any page", "Search"), kinds, strict=True):
            first, *others = medians([(client, case) for case in kind], bench.seconds)
            yield f"{name}, {library.database}", _ms(first), *(_beside(t, first) for t in others)


def growth(bench):
    libraries = bench.small, bench.full[0]
    yield "Request", *(library.name for library in libraries)
    for name, case in cases.READS.items():
        small, full = medians([(library.client(), case) for library in libraries], bench.seconds)
        yield name, _ms(small), _beside(full, small)


def pages(bench):
    yield "Page", *(f"{each.database}{kind}" for each in bench.full for kind in (", CPU", ", wall"))
    for name, case in cases.PAGES.items():
        yield name, *(_ms(time) for library in bench.full for time in _cpu_and_wall(library, case))


def _cpu_and_wall(library, case):
    """Return the mean processor time and the median response time, in milliseconds."""
    draw = random.Random(0)
    with closing(library.client()) as client:
        for _ in range(PAGE_SAMPLES):  # Each of the server's connections has caches to fill.
            client.call(*case(client, draw))
        before = library.processor_seconds()
        times = [client.call(*case(client, draw)).milliseconds for _ in range(PAGE_SAMPLES)]
        return 1000 * (library.processor_seconds() - before) / PAGE_SAMPLES, median(times)


def rules(bench):
    yield "EQUELLA request", "Administrator", "Member"
    for library in bench.full:
        with library.with_rules() as members_key:
            keys = library.key, members_key
            clients = [library.client({"X-Authorization": f"access_token={key}"}) for key in keys]
            for name, case in ("Any page", cases.equella_page), ("Search", cases.equella_search):
                first, member = medians([(client, case) for client in clients], bench.seconds)
                yield f"{name}, {library.database}", _ms(first), _beside(member, first)


def streaming(bench):
    yield "Database", "First byte", "Last byte", "Size", "A worker grows by"
    for library in bench.full:
        before, start = library.server.memory("VmRSS"), perf_counter()
        with closing(library.client()) as client:
            response = client.send("/dspace/rest/items.json?detail=minimum")
            size, first = len(response.read(1)), perf_counter() - start
            while chunk := response.read(MB):
                size += len(chunk)
        last, grown = perf_counter() - start, library.server.memory("VmHWM") - before
        yield library.database, f"{first:.2f} s", f"{last:.1f} s", _mb(size), _mb(grown)


def admin(bench):
    times = [_admin_times(library) for library in bench.full]
    slowest = sorted(times[0], key=lambda path: -max(each[path] for each in times))
    yield f"The slowest of {len(slowest)} pages", *(library.database for library in bench.full)
    for path in slowest[:SLOWEST_ADMIN_LISTS]:
        yield f"`{path}`", *(_ms(each[path]) for each in times)


def _admin_times(library):
    with library.signed_in() as browser:
        index = browser.get(f"{library.server.url}admin/")
        cookies = "; ".join(f"{name}={value}" for name, value in browser.cookies.items())
    menu = sorted(set(re.findall(r'href="(/admin/\w+/\w+/)"', index.text)))
    items = "/admin/repository/item/"
    paths = [
        "/admin/",
        *(path for path in menu if "sitesettings" not in path),  # That one is a form.
        f"{items}?q={corpus.WORDS[0]}",
        f"{items}?p={max(1, library.items // 200)}",
    ]
    client = library.client({"Cookie": cookies})
    return {path: medians([(client, cases.fixed(path))], seconds=0)[0] for path in paths}


def batch(bench):
    yield "Edit", "Preview", f"{batches.ITEMS:,} items", "CPU", "Another write, median", "Longest"
    for library in bench.full:
        for name, edit in batches.EDITS.items():
            *seconds, waits = batches.measure(library, *edit)
            times = *(f"{each:.1f} s" for each in seconds), _ms(median(waits)), _ms(max(waits))
            yield f"{name}, {library.database}", *times


def memory(bench):
    yield "Database", f"After {CROWD} clients at once", f"After a {bench.file_megabytes:,} MB file"
    for library in bench.full:
        server = library.server
        with ThreadPoolExecutor(CROWD) as pool:
            list(pool.map(partial(_ask_for_everything, library), range(CROWD)))
        before = server.memory("VmHWM")
        path = f"{server.file_area()}/content/reel.bin"
        server.ok("PUT", path, data=repeat(bytes(range(256)) * 4096, bench.file_megabytes))
        size = sum(map(len, server.ok("GET", path, stream=True).iter_content(MB)))
        assert size == bench.file_megabytes * MB
        yield library.database, _mb(before), _mb(server.memory("VmHWM"))


def slow(bench):
    yield "Database", "One item, idle", "Amid slow transfers", "Largest worker"
    for library in bench.full:
        trial = [(library.client(), cases.omeka_item)]
        (idle,) = medians(trial, bench.seconds)
        with slow_clients.transferring(library.server):
            (busy,) = medians(trial, bench.seconds)
            size = library.server.memory("VmRSS")
        yield library.database, _ms(idle), _beside(busy, idle), _mb(size)


def _ask_for_everything(library, seed):
    draw = random.Random(seed)
    with closing(library.client()) as client:
        for case in draw.choices(list(cases.READS.values()), k=100):
            client.call(*case(client, draw))


#: In the order of running: streaming needs fresh workers, and memory ones that have done the rest.
TABLES = {
    table.__name__: table
    for table in (
        *(imports, streaming, omeka, dialects, growth, pages, rules, admin),
        *(memory, slow, batch),
    )
}
