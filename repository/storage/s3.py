"""Keeps files in an S3 bucket. Both directions stream, and no request slot waits for either."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any
from urllib.parse import parse_qsl, unquote, urlsplit

import boto3
import urllib3
from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from repository import slots
from repository.storage.base import MissingBytes, StoreFailed, check_scratch, failing_on

FAILURES = (Boto3Error, BotoCoreError, ClientError, urllib3.exceptions.HTTPError, OSError)
TRANSFER = TransferConfig(max_concurrency=4)
CLIENT = Config(
    connect_timeout=5,
    read_timeout=30,
    retries={"mode": "standard", "total_max_attempts": 2},
    max_pool_connections=32,
    # Some S3-compatible stores refuse the checksums that boto3 would add to every upload.
    request_checksum_calculation="when_required",
    response_checksum_validation="when_required",
)
#: Files are deleted under the write lock, which a bucket that hangs must not keep for long.
QUICK = Config(connect_timeout=2, read_timeout=2, retries={"total_max_attempts": 1})
#: Beyond this many unanswered calls, a further one waits a little and then fails. So the requests
#: that a hanging bucket holds cannot use up the server's connections.
MAX_CALLS = 100
QUEUE_SECONDS = 5

_calls = threading.Semaphore(MAX_CALLS)


@contextmanager
def _calling() -> Iterator[None]:
    with slots.released(), failing_on(*FAILURES):
        if not _calls.acquire(timeout=QUEUE_SECONDS):
            raise TimeoutError("The bucket has too many unanswered calls.")
        try:
            yield
        finally:
            _calls.release()


class S3Store:
    """A store in the bucket at `s3://[KEY:SECRET@]BUCKET[/PREFIX][?endpoint=URL&region=NAME]`."""

    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        if parts.scheme != "s3" or not parts.hostname:
            raise StoreFailed("DRAGOMAN_S3_URL must look like s3://BUCKET/PREFIX.")
        options = dict(parse_qsl(parts.query))
        self.bucket = parts.hostname
        self.prefix = "".join(f"{name}/" for name in unquote(parts.path).split("/") if name)
        connect = partial(
            boto3.Session().client,
            "s3",
            endpoint_url=options.get("endpoint"),
            region_name=options.get("region"),
            aws_access_key_id=unquote(parts.username or "") or None,
            aws_secret_access_key=unquote(parts.password or "") or None,
        )
        self.client = connect(config=CLIENT)
        self.quick_client = connect(config=CLIENT.merge(QUICK))

    def _address(self, key: str) -> dict[str, str]:
        return {"Bucket": self.bucket, "Key": self.prefix + key}

    @_calling()
    def put(self, key: str, source: Path) -> None:
        self.client.upload_file(str(source), Config=TRANSFER, **self._address(key))

    @_calling()
    def open(self, key: str, start: int = 0) -> IO[bytes]:
        span = {"Range": f"bytes={start}-"} if start else {}
        try:
            body = self.client.get_object(**self._address(key), **span)["Body"]
        except self.client.exceptions.NoSuchKey:
            raise MissingBytes from None
        return io.BufferedReader(_Download(body))

    @_calling()
    def size(self, key: str) -> int | None:
        try:
            return int(self.client.head_object(**self._address(key))["ContentLength"])
        except ClientError as error:
            if error.response["Error"]["Code"] == "404":
                return None
            raise

    @_calling()
    def delete(self, key: str) -> None:
        self.quick_client.delete_object(**self._address(key))

    @_calling()
    def has_files(self) -> bool:
        prefix = f"{self.prefix}original/"
        return "Contents" in self.client.list_objects(Bucket=self.bucket, Prefix=prefix, MaxKeys=1)

    @_calling()
    def check(self) -> None:
        check_scratch()
        self.client.head_bucket(Bucket=self.bucket)


class _Download(io.RawIOBase):
    """A response body as an ordinary file, which fails as the store does."""

    def __init__(self, body: IO[bytes]) -> None:
        self.body = body

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with slots.released(), failing_on(*FAILURES):
            data = self.body.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self.body.close()
        super().close()
