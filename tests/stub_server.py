"""A web server on loopback that stands in for another system."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Reply:
    """A body that is not text or bytes is sent as JSON. `{here}` becomes the server's URL."""

    body: object = ""
    status: int = 200
    headers: dict = field(default_factory=dict)
    media_type: str = "application/json"


class StubServer(ThreadingHTTPServer):
    """Answers with `answer(target)`, and notes each request."""

    def __init__(self, answer):
        super().__init__(("127.0.0.1", 0), Handler)
        self.answer = answer
        self.requests = []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def targets(self):
        return [request.path for request in self.requests]

    def __exit__(self, *details):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self)
        reply = self.server.answer(self.path)
        if reply is None:
            return  # The connection breaks without an answer.
        reply = reply if isinstance(reply, Reply) else Reply(reply)
        body = reply.body if isinstance(reply.body, str | bytes) else json.dumps(reply.body)
        if isinstance(body, str):
            body = body.replace("{here}", self.server.url).encode()
        self.send_response(reply.status)
        headers = {"Content-Type": reply.media_type, "Content-Length": len(body), **reply.headers}
        for name, value in headers.items():
            self.send_header(name, str(value).replace("{here}", self.server.url))
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_PUT = do_DELETE = do_HEAD = do_GET

    def log_message(self, *details):
        pass
