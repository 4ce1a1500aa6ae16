"""Waiting for another thread or process, patiently enough for a loaded machine."""

import time


def wait_until(condition, timeout_s=120):
    deadline_s = time.monotonic() + timeout_s
    while not (outcome := condition()):
        assert time.monotonic() < deadline_s, "the condition never came true"
        time.sleep(0.02)
    return outcome
