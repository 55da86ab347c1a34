"""Times a batch edit through the admin, while another client goes on writing."""

import random
from contextlib import closing
from time import perf_counter, sleep

from lxml import html

from tests.benchmarks import cases

ITEMS = 10_000
#: The second edit undoes the first.
EDITS = {"Add a value": ("add", "text"), "Remove it": ("remove", "old")}
PAUSE_SECONDS = 0.3


def measure(library, kind, field):
    """Return the preview's seconds, ITEMS items' wall and CPU seconds, and the writer's waits."""
    with library.signed_in() as browser, closing(library.client()) as writer:
        url = f"{library.server.url}admin/repository/batch/edit/{kind}/"
        page = html.fromstring(browser.get(url).text)
        [coverage] = page.xpath("//option[.='Coverage']/@value")
        typed = _form(page) | {"element_id": coverage, field: "North Sea", "preview": ""}
        preview = browser.post(url, typed)
        start, draw, waits = perf_counter(), random.Random(0), []
        processor_start = library.processor_seconds()
        progress = browser.post(url, _form(html.fromstring(preview.text)) | {"apply": ""})
        while (done := _done(page := html.fromstring(progress.text))) < ITEMS:
            if not page.xpath("//progress"):
                break
            sleep(PAUSE_SECONDS)
            waits.append(writer.call(*cases.omeka_create(writer, draw)).milliseconds)
            progress = browser.get(progress.url)
        wall, processor = perf_counter() - start, library.processor_seconds() - processor_start
        if not done:
            raise SystemExit(f"The batch in {library.name} changed nothing.")
        browser.post(progress.url, _form(page))  # This stops a batch that has more items.
    return preview.elapsed.total_seconds(), wall * ITEMS / done, processor * ITEMS / done, waits


def _form(page):
    return dict(page.xpath("//*[@id='content']//form")[0].form_values())


def _done(page):
    counts = page.xpath("//*[@class='figures']/li[normalize-space(text())='changed']/strong/text()")
    return int(counts[0].replace(",", "")) if counts else 0
