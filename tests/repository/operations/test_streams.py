from threading import Semaphore

from django.http import StreamingHttpResponse

from repository import slots
from repository.operations import streams


def test_only_so_many_lists_are_sent_at_once_and_a_closed_one_makes_room(monkeypatch):
    monkeypatch.setattr(streams, "_places", Semaphore(1))
    monkeypatch.setattr(slots, "current", lambda: Semaphore())

    def listing():
        return streams.paced(StreamingHttpResponse([b"Bay, ", b"Cape"]))

    first = listing()
    assert listing().status_code == 503
    assert first.getvalue() == b"Bay, Cape"
    monkeypatch.setattr("django.core.signals.request_finished.send", lambda sender: None)
    first.close()
    assert listing().status_code == 200
