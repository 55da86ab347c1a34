from types import SimpleNamespace

import pytest

from repository.transfer import tuning


@pytest.mark.parametrize(("between", "pauses"), [(0.01, 2), (0.2, 0)])
def test_close_transactions_leave_gaps_for_other_writers(monkeypatch, between, pauses):
    elapsed, slept = [], []
    clock = SimpleNamespace(monotonic=lambda: sum(elapsed) + sum(slept), sleep=slept.append)
    monkeypatch.setattr(tuning, "time", clock)
    monkeypatch.setattr(tuning, "connection", SimpleNamespace(vendor="sqlite"))
    taking = tuning.WritePacer()

    for _ in range(5):
        with taking.take():
            elapsed.append(1)
        elapsed.append(between)

    assert slept == [pytest.approx(0.1)] * pauses
