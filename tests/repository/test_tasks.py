from repository.background import jobs
from repository.models.operations import Job


def test_every_chore_of_every_app_runs_cleanly(institution, own_store):
    jobs.schedule_chores()
    jobs.run_pending()

    errors = dict(Job.objects.values_list("name", "error"))
    assert "repository.tasks.clear_unused_bytes" in errors
    assert set(errors.values()) == {""}
