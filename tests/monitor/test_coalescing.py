import threading
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegwatch.core.timeline import Timeline
from eegwatch.dsp.resampling import samples_before
from eegwatch.monitor.analysis_lock import AnalysisLock
from eegwatch.monitor.coalescing import ChunkCoalescer


def gather(rate_hz, sizes, seconds):
    """After each chunk: how many samples have been added, and the lumps handed on."""
    lumps, timeline = [], Timeline(rate_hz)
    coalescer = ChunkCoalescer(lumps.append)
    for size in cycle(sizes):
        if timeline.time_s >= seconds:
            return
        chunk = timeline.n_samples + np.arange(size, dtype=float)[None]
        timeline.n_samples += size
        coalescer.add(chunk, timeline)
        chunk[:] = -1  # A source may use its buffer again.
        yield timeline.n_samples, lumps


@settings(deadline=None, max_examples=40)
@given(st.sampled_from([50, 173.61, 256]), st.lists(st.integers(1, 90), min_size=1, max_size=4))
def test_no_whole_second_and_no_more_than_half_a_second_is_held(rate_hz, sizes):
    ends = [samples_before(second, rate_hz) for second in range(7)]
    for n_added, lumps in gather(rate_hz, sizes, 4):
        n_handed_on = sum(lump.shape[1] for lump in lumps)
        assert n_handed_on >= max(end for end in ends if end <= n_added)
        assert n_added - n_handed_on <= rate_hz / 2
    assert np.hstack(lumps)[0].tolist() == list(range(n_handed_on))


def test_sixteen_chunks_a_second_become_three():
    *_, (_, lumps) = gather(256, [16], 10)
    assert len(lumps) == 30


@pytest.mark.parametrize(("longest_s", "waits"), [(60, True), (0.01, False)])
def test_a_turn_is_waited_for_unless_it_is_stuck(longest_s, waits):
    lock, served = AnalysisLock(longest_s), threading.Event()

    def next_bed():
        with lock.turn():
            served.set()

    with lock.turn():
        threading.Thread(target=next_bed).start()
        assert served.wait(0.2 if waits else 60) != waits
    assert served.wait(60)
