"""The server leans on these undocumented parts of its libraries, so an upgrade must keep them."""

from inspect import getsource, signature

import pytest
from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper
from gunicorn import util
from gunicorn.http import Request, RequestParser, wsgi
from gunicorn.workers.base_async import AsyncWorker

PARAMETERS = {
    AsyncWorker.handle_request: "self listener_name req sock addr",
    AsyncWorker.handle_error: "self req client addr exc",
    AsyncWorker.load_wsgi: "self",
    RequestParser.__init__: "self cfg source source_addr",
    RequestParser.finish_body: "self deadline max_bytes",
    Request.parse_request_line: "self line_bytes",
    Request.parse_headers: "self data from_trailer",
    util.close_graceful: "sock timeout max_drain",
    BaseDatabaseWrapper.inc_thread_sharing: "self",
    BaseDatabaseWrapper.close_if_unusable_or_obsolete: "self",
    connections.create_connection: "alias",
}
BEHAVIOUR = {
    AsyncWorker.init_signals: "signal.set_wakeup_fd(self.PIPE[1])",
    RequestParser.__next__: "self.mesg_class(",
    wsgi.default_environ: '"gunicorn.socket": sock',
    wsgi.Response.sendfile: "self.sock.sendfile(respiter.filelike, offset=offset, count=nbytes)",
}


@pytest.mark.parametrize("function", PARAMETERS, ids=lambda function: function.__qualname__)
def test_it_takes_the_same_parameters(function):
    assert " ".join(signature(function).parameters) == PARAMETERS[function]


@pytest.mark.parametrize("function", BEHAVIOUR, ids=lambda function: function.__qualname__)
def test_it_still_does_what_the_worker_counts_on(function):
    assert BEHAVIOUR[function] in getsource(function)
