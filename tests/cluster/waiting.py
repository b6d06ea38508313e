"""Waiting for another process to get somewhere."""

import time

from tests.support.launch import TIMEOUT


def wait_for(condition, what, seconds=TIMEOUT):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.1)
    return value
