import os
import time

import pytest

from eegwatch.batch.pool import report_share, start_pool
from eegwatch.core.errors import EegwatchError


@pytest.mark.parametrize("jobs", [1, 2])
def test_results_come_in_order_with_progress_and_errors_reach_the_caller(jobs):
    progress, shares = [], []
    with start_pool(jobs, lambda share, text: progress.append((share, text))) as pool:
        assert pool.map("Powers", pow, [(2, n) for n in range(4)]) == [1, 2, 4, 8]
        assert progress == [(share, "Powers") for share in (0, 0.25, 0.5, 0.75, 1)]
        assert pool.map("Nothing", pow, []) == []
        list(pool.as_finished(report_share, [(0.5,)], lambda *report: shares.append(report)))
        assert shares == [(0, 0.5)]
        with pytest.raises(ZeroDivisionError):
            pool.map("Dividing", divmod, [(1, 1), (1, 0)])
        assert pool.map("Afterwards", abs, [(-1,)]) == [1]


def test_workers_serve_one_step_after_another_and_a_deadly_call_is_an_error():
    with start_pool(2) as pool:
        first = set(pool.map("Asking", os.getpid, [()] * 2))
        assert set(pool.map("Asking", os.getpid, [()] * 2)) == first != {os.getpid()}
        with pytest.raises(EegwatchError, match="died"):
            pool.map("Exiting", os._exit, [(1,)])


def test_an_error_stops_the_calls_that_are_still_running():
    with start_pool(2) as pool, pytest.raises(ValueError, match="non-negative"):
        pool.map("Sleeping", time.sleep, [(3600,), (-1,)])
