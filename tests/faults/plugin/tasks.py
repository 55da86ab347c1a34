import time
from datetime import timedelta
from pathlib import Path

from repository.background import jobs

jobs.LEASE = timedelta(seconds=4)


@jobs.job("plugin.sign")
def sign(book, hang_the_first_time=False):
    is_first = not Path(book).exists()
    with Path(book).open("a") as file:
        file.write("signed\n")
    if is_first and hang_the_first_time:
        time.sleep(600)
