import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.core.signal import Annotation, Channel, SignalInfo
from eegwatch.simulators.outlet import Broadcast
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from tests.support.sources import PATIENCE_S, receiving, unique_name


@contextmanager
def played(recording, speed, **options):
    with closing(Broadcast(recording, name := unique_name())) as broadcast:
        sender = threading.Thread(
            target=lambda: broadcast.wait_for_receiver(PATIENCE_S) and broadcast.send(speed, **options)
        )
        sender.start()
        with receiving(f"lsl:{name}") as received:
            yield received
        sender.join()


def test_a_recording_arrives_bit_for_bit_with_its_layout_gaps_and_annotations():
    rate_hz = 1000 / 3
    episodes = (Episode("lost", 0.015, 0.003), Episode("nan", 2, 1, ("C3",)), Episode("stall", 6, 3600))
    recording = Simulation(Scenario("test", "", 3612, episodes, ("C3", "C4", "O1"), rate_hz))
    channels = (Channel("C3 <&> ü"), Channel("X1", "ecg"), Channel("Cz", "other", "°C"))
    recording.info = SignalInfo(channels, rate_hz)
    recording.annotations = (Annotation(0, "first"), Annotation(4.25, "=über\n", 1.5), Annotation(3611.9, "last"))
    sent = np.hstack([chunk for chunk in recording.chunks() if isinstance(chunk, np.ndarray)])
    with played(recording, np.inf) as received:
        received.until(lambda r: r.n_samples == sent.shape[1] and len(r.annotations) == 3)
    assert replace(received.info, start_time=None) == recording.info
    np.testing.assert_array_equal(received.samples, sent)
    assert received.gaps == [(5, 1), (2000, 1_200_000)]
    assert tuple(received.annotations) == recording.annotations


def test_a_loop_has_no_seam_and_stops_at_the_duration():
    recording = Simulation(Scenario("test", "", 2))
    recording.annotations = (Annotation(0.5, "again"),)
    with played(recording, 20, loop=True, duration_s=5) as received:
        received.until(lambda r: r.n_samples == 5 * 256 and len(r.annotations) == 3)
    np.testing.assert_array_equal(received.samples, np.tile(recording.read(0, 512), 3)[:, :1280])
    assert ([a.onset_s for a in received.annotations], received.gaps) == ([0.5, 2.5, 4.5], [])


@pytest.mark.parametrize("name", ["clock", "unix-ms"])
def test_of_all_clock_faults_only_the_lost_second_is_called_loss(name):
    with played(Simulation(SCENARIOS[name]), 12) as received:
        received.until(lambda r: r.n_samples == 119 * 256)
    assert received.gaps == [(100 * 256, 256)]
    assert "back by 600.00 s" in received.notices[0]
