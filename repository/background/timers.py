"""Calls a function at intervals while a block runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def repeating(action: Callable[[], object], *, after: float, every: float) -> Iterator[None]:
    """Call `action` from another thread until the block ends. The times are in seconds."""
    ended = threading.Event()

    def repeat() -> None:
        pause = after
        while not ended.wait(pause):
            action()
            pause = every

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
