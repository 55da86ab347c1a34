"""Fetches the files that a source names by URL, when the operator asks for that."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import IO, cast

import requests
import urllib3
from requests.adapters import HTTPAdapter

from repository.transfer.records import Content
from repository.transfer.sources import Unreadable

TIMEOUT_SECONDS = 60
RETRIES = urllib3.Retry(
    total=3, backoff_factor=0.5, status_forcelist=(429, 502, 503, 504), raise_on_status=False
)
#: The parameters with which S3, CloudFront, Google and Azure sign a URL, and with which it expires.
_SIGNING = re.compile(
    r"x-(amz|goog)-.*|awsaccesskeyid|googleaccessid|key-pair-id|policy|signature|expires"
    r"|sig|s[et]|sk[et]",
    re.IGNORECASE,
)


@cache
def _session() -> requests.Session:
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=RETRIES))
    return session


def remote_content(url: str) -> Content:
    @contextmanager
    def download() -> Iterator[IO[bytes]]:
        try:
            with _session().get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
                if response.status_code != 200:
                    raise Unreadable(f"its server answered {response.status_code}")
                response.raw.decode_content = True
                yield cast(IO[bytes], response.raw)
        except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
            # The error's own words repeat the URL, whose query may be a secret.
            raise Unreadable(f"the download failed ({type(error).__name__})") from None

    # A URL's signature differs each time, though its file does not.
    address, _, query = url.partition("?")
    kept = (each for each in query.split("&") if not _SIGNING.fullmatch(each.partition("=")[0]))
    return Content(download, stamp=address, query="&".join(kept))
