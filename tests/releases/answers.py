"""Asking an installation what a client would, and comparing with what a release once answered."""

import hashlib
import json


def answer_to(server, path, guest):
    """The status and the body, without the server's address."""
    answer = server.call("GET", path, guest=guest)
    if "json" in answer.headers["Content-Type"]:
        return [answer.status_code, json.loads(answer.text.replace(server.url, "/"))]
    return [answer.status_code, hashlib.sha256(answer.content).hexdigest()]


def as_once_shaped(now, then):
    """`now`, less the fields that were added after `then`: a later release may say more."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {name: as_once_shaped(now[name], then[name]) for name in then if name in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_once_shaped, now, then))
    return now


def assert_same_answers(server, recorded):
    for path, guest, then in recorded["answers"]:
        assert as_once_shaped(answer_to(server, path, guest), then) == then, path
