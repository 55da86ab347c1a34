"""Made-up holdings, the same on every run, whose words are as uneven in use as real ones."""

import csv
import random
from itertools import accumulate, product
from typing import NamedTuple

COLLECTIONS = [f"Series {number:02}" for number in range(1, 51)]
#: The Dublin Core elements that are used, with the ids that Omeka gives them.
ELEMENTS = {
    "Title": 50,
    "Creator": 39,
    "Subject": 49,
    "Description": 41,
    "Publisher": 45,
    "Date": 40,
    "Type": 51,
    "Identifier": 43,
    "Language": 44,
    "Source": 48,
}

_SYLLABLES = [consonant + vowel for consonant, vowel in product("bdfgklmnprtvz", "aiou")]
#: The commonest first. All have six letters, so a substring search finds whole words only.
WORDS = random.Random(0).sample(list(map("".join, product(_SYLLABLES, repeat=3))), 20_500)
WORDS, TAGS = WORDS[:20_000], WORDS[20_000:]

_ZIPF = list(accumulate(1 / rank for rank in range(1, len(WORDS) + 1)))


class Record(NamedTuple):
    number: int
    public: bool
    collection: str
    tags: list[str]
    values: dict[str, str]


def is_public(number):
    return number % 10 != 0


def record(number):
    draw = random.Random(number)

    def some(words, least, most):
        return draw.choices(words, cum_weights=_ZIPF[: len(words)], k=draw.randint(least, most))

    def phrase(least, most):
        return " ".join(draw.choices(WORDS, cum_weights=_ZIPF, k=draw.randint(least, most)))

    values = {
        "Title": phrase(2, 7).capitalize(),
        "Creator": phrase(2, 2).title(),
        "Subject": phrase(1, 3),
        "Description": f"{phrase(20, 60).capitalize()}.",
        "Publisher": phrase(2, 3).title(),
        "Date": f"{draw.randint(1850, 2020)}-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}",
        "Type": draw.choice(["Text", "Still Image", "Sound", "Dataset"]),
        "Identifier": f"accession-{number}",
        "Language": draw.choice(["en", "fr", "de"]),
        "Source": phrase(2, 4),
    }
    tags = sorted(set(some(TAGS, 2, 4)))
    return Record(number, is_public(number), draw.choice(COLLECTIONS), tags, values)


def records(count):
    return map(record, range(1, count + 1))


def write_csv(path, count):
    """As Omeka exports it."""
    with path.open("w", newline="") as file:
        sheet = csv.writer(file)
        sheet.writerow(["Item Id", "public", "collection", "tags", *ELEMENTS])
        for number, public, collection, tags, values in records(count):
            sheet.writerow([number, int(public), collection, ",".join(tags), *values.values()])


def omeka_texts(values):
    return [
        {"element": {"id": ELEMENTS[name]}, "text": text, "html": False}
        for name, text in values.items()
    ]


def omeka_item(record, collection_ids):
    """The body that creates a record through Omeka's API."""
    return {
        "public": record.public,
        "collection": {"id": collection_ids[record.collection]},
        "tags": [{"name": name} for name in record.tags],
        "element_texts": omeka_texts(record.values),
    }
