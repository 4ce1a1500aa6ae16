import threading
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegwatch.config.settings import Settings
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.core.timeline import Timeline
from eegwatch.dsp.feature_stream import FeatureStream
from eegwatch.dsp.resampling import samples_before
from eegwatch.monitor.analysis_lock import AnalysisLock
from eegwatch.monitor.coalescing import ChunkCoalescer
from tests.support.waiting import wait_until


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
@given(st.sampled_from([50, 173.61, 250, 256]), st.lists(st.integers(1, 90), min_size=1, max_size=4))
def test_no_whole_second_and_no_more_than_half_a_second_is_held(rate_hz, sizes):
    ends = [samples_before(second, rate_hz) for second in range(7)]
    for n_added, lumps in gather(rate_hz, sizes, 4):
        n_handed_on = sum(lump.shape[1] for lump in lumps)
        assert n_handed_on >= max(end for end in ends if end <= n_added)
        assert n_added - n_handed_on <= rate_hz / 2
    assert np.hstack(lumps)[0].tolist() == list(range(n_handed_on))


@pytest.mark.parametrize("rate_hz", [240, 256])
def test_sixteen_chunks_a_second_become_two(rate_hz):
    *_, (_, lumps) = gather(rate_hz, [rate_hz // 16], 10)
    assert [lump.shape[1] for lump in lumps[3:]] == [rate_hz // 2] * 18


@pytest.mark.parametrize(("origin_s", "rate_hz"), [(10.5, 256), (10.3, 256), (10.004, 128), (10.3, 173.61)])
def test_after_a_change_of_rate_no_result_waits_for_a_lump(origin_s, rate_hz):
    stream = FeatureStream(SignalInfo((Channel("C3-P3"),), rate_hz), Settings(), origin_s)
    timeline, lumps, n_epochs = Timeline(rate_hz), [], 0
    timeline.origin_s, coalescer = origin_s, ChunkCoalescer(lumps.append)
    while timeline.time_s < origin_s + 5:
        timeline.n_samples += 1
        coalescer.add(sample := np.ones((1, 1)), timeline)
        if len(stream.epochs.push(sample)):
            n_epochs += 1
            assert sum(lump.shape[1] for lump in lumps) == timeline.n_samples
    assert n_epochs == 4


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


def test_turns_go_in_order_of_arrival():
    lock, served, threads = AnalysisLock(60), [], []

    def bed(number):
        with lock.turn():
            served.append(number)

    with lock.turn():
        for number in range(20):
            threads.append(threading.Thread(target=bed, args=(number,)))
            threads[-1].start()
            wait_until(lambda: len(lock._queue) == len(threads) + 1)
    for thread in threads:
        thread.join()
    assert served == list(range(20))
