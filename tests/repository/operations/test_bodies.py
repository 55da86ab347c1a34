import io

import pytest
from django.core.handlers.wsgi import WSGIRequest

from repository.errors import Invalid, TooLarge
from repository.operations.bodies import with_checked_bodies

CHUNKED = {"HTTP_TRANSFER_ENCODING": "chunked"}


@pytest.fixture(autouse=True)
def small_limits(settings):
    settings.DRAGOMAN_MAX_BODY_BYTES = 100
    settings.DRAGOMAN_MAX_UPLOAD_BYTES = 2**21


def received(source, view=lambda request: request.read(), **headers):
    application = with_checked_bodies(lambda environ, _: view(WSGIRequest(environ)))
    return application({"REQUEST_METHOD": "PUT", "wsgi.input": source, **headers}, None)


@pytest.mark.parametrize("size", [0, 5, 100, 101, 2**20 + 1, 2**21])
def test_a_body_arrives_whole_with_or_without_a_length(size):
    content = (b"0123456" * size)[:size]
    assert received(io.BytesIO(content), **CHUNKED) == content
    assert received(io.BytesIO(content), CONTENT_LENGTH=str(size)) == content


def test_a_short_chunked_body_gets_its_true_length():
    length = received(io.BytesIO(b"{}"), lambda request: request.META["CONTENT_LENGTH"], **CHUNKED)
    assert length == "2"


def test_a_long_chunked_body_is_not_taken_in_before_a_view_wants_it():
    source = io.BytesIO(bytes(2**21))
    received(source, lambda request: None, **CHUNKED)
    assert source.tell() < 2**20


@pytest.mark.parametrize("headers", [CHUNKED, {"CONTENT_LENGTH": str(2**21 + 1)}])
def test_one_byte_over_the_limit_is_refused(headers):
    with pytest.raises(TooLarge):
        received(io.BytesIO(bytes(2**21 + 1)), **headers)


def test_a_body_that_breaks_off_is_not_taken_for_a_whole_one():
    with pytest.raises(Invalid, match="ended early"):
        received(io.BytesIO(b"Half"), CONTENT_LENGTH="8")


def test_a_broken_chunk_is_reported_to_the_view():
    source = io.BytesIO()
    source.close()

    def view(request):
        with pytest.raises(Invalid) as refusal:
            request.read()
        return refusal.value.message

    assert received(source, view, **CHUNKED) == "The request's body ended early."
