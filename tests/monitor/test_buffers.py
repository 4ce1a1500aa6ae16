import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.core.signal import Channel, Gap, SignalInfo
from eegwatch.monitor.backlog import Backlog
from eegwatch.monitor.ring_buffer import RingBuffer

INFO = SignalInfo((Channel("Cz"),), 100)


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 250)), max_size=10))
def test_the_ring_holds_the_newest_samples_in_their_place(pieces):
    ring, everything = RingBuffer(INFO, 5, seconds=1), np.empty((1, 0))
    for lost, length in pieces:
        samples = everything.shape[1] + np.arange(length)[None] + (np.nan if lost else 0.0)
        ring.write(Gap(length) if lost else samples)
        everything = np.hstack([everything, samples])
    everything[:, :-100] = np.nan
    expected = np.pad(everything, ((0, 0), (10, 10)), constant_values=np.nan)
    np.testing.assert_array_equal(ring.read(4.9, ring.end_s + 0.1), expected)


def test_a_full_backlog_turns_into_a_gap_and_keeps_time():
    backlog = Backlog(INFO)
    for second in range(400):
        backlog.put(np.full((1, 100), float(second)))
    backlog.close()
    gap, samples = backlog.take(), backlog.take()
    assert gap == Gap(backlog.samples_dropped) == Gap(30_100)
    assert (samples.shape[1], samples[0, 0], backlog.take()) == (9900, 301, None)
