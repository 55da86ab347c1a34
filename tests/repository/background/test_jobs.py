import time
from datetime import timedelta

import pytest
from django.utils import timezone

from repository.background import jobs
from repository.errors import Invalid
from repository.models.operations import Job
from repository.transactions import writing

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def own_tasks(monkeypatch):
    monkeypatch.setattr(jobs, "_tasks", {})
    monkeypatch.setattr(jobs, "autodiscover_modules", lambda name: None)


def let_time_pass():
    Job.objects.exclude(due=None).update(due=timezone.now())


def test_a_job_runs_once_with_its_arguments():
    rung = []

    @jobs.job("tests.ring")
    def ring(bell, *, times):
        rung.append((bell, times))

    ring.enqueue("fog", times=2)
    jobs.run_pending()
    jobs.run_pending()

    assert rung == [("fog", 2)]
    assert not Job.objects.exists()


def test_a_job_rolls_back_with_its_transaction():
    with pytest.raises(Invalid), writing():
        jobs.job("tests.print")(print).enqueue("Never")
        raise Invalid
    assert not Job.objects.exists()


def test_a_failing_job_is_tried_again_and_in_the_end_kept_with_its_error():
    tries = []

    @jobs.job("tests.fail")
    def fail():
        tries.append(1)
        raise ValueError("No ink")

    fail.enqueue()
    jobs.run_pending()
    assert len(tries) == 1
    for _ in range(20):
        let_time_pass()
        jobs.run_pending()

    assert len(tries) == jobs.MAX_ATTEMPTS
    assert Job.objects.values_list("due", "error").get() == (None, "ValueError('No ink')")


def test_an_interrupted_job_runs_again_once_its_lease_is_over():
    tries = []

    @jobs.job("tests.work")
    def work():
        tries.append(1)
        if len(tries) == 1:
            raise SystemExit

    work.enqueue()
    with pytest.raises(SystemExit):
        jobs.run_pending()
    assert not jobs.run_next()
    let_time_pass()
    jobs.run_pending()

    assert len(tries) == 2
    assert not Job.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_long_job_keeps_its_lease(monkeypatch):
    monkeypatch.setattr(jobs, "LEASE", timedelta(milliseconds=40))
    leases = set()

    @jobs.job("tests.work")
    def work():
        for _ in range(3000):
            leases.add(Job.objects.get().due)
            if len(leases) == 3:
                return
            time.sleep(0.01)

    work.enqueue()
    jobs.run_pending()

    assert len(leases) == 3


def test_a_chore_runs_once_a_period_however_many_servers_start():
    sweeps = []

    @jobs.every(timedelta(hours=1), "tests.sweep")
    def sweep():
        sweeps.append(1)

    for _ in range(2):
        jobs.schedule_chores()
        jobs.run_pending()
    assert len(sweeps) == 1
    let_time_pass()
    jobs.run_pending()
    assert len(sweeps) == 2


def test_a_job_from_a_newer_release_is_left_for_it():
    Job.objects.create(name="later.tasks.polish")
    jobs.run_pending()
    assert Job.objects.get().attempts == 0
