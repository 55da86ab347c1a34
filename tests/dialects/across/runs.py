from hypothesis import settings
from hypothesis.stateful import run_state_machine_as_test


def run_histories(machine, **brief):
    """Run a few seeded histories, or under the profile `long`, many random ones."""
    is_long = settings.get_current_profile_name() == "long"
    run_state_machine_as_test(machine, settings=settings() if is_long else settings(**brief))
