import math
import time

import numpy as np
import pytest

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from eegwatch.sources.opening import open_source
from eegwatch.sources.replay import ReplaySource
from tests.support.sources import Received


def replay(recording, speed):
    """What was delivered, and how long that took."""
    source, received, started = ReplaySource("test", recording, speed), Received(), time.monotonic()
    source.open()
    while (events := source.read()) is not None:
        received.events += events
    return received, time.monotonic() - started


@pytest.mark.parametrize("speed", [20, math.inf])
def test_any_speed_delivers_the_same_samples_gaps_and_annotations_and_never_early(speed):
    recording = Simulation(Scenario("test", "", 12, (Episode("lost", 3, 0.5), Episode("burst", 5, 4))))
    recording.annotations = (Annotation(12.5, "after the end"), Annotation(1, "note", 2))
    received, took_s = replay(recording, speed)
    whole = recording.read(0, recording.n_samples)
    np.testing.assert_array_equal(received.samples, whole[:, np.isfinite(whole[0])])
    assert received.gaps == [(768, 128)]
    assert [annotation.text for annotation in received.annotations] == ["note", "after the end"]
    assert took_s >= 12 / speed


def test_a_burst_comes_in_lumps():
    received, _ = replay(Simulation(Scenario("test", "", 1.5, (Episode("burst", 0, 9),))), 1)
    assert all(chunk.shape[1] % 128 == 0 for chunk in received.events)


def test_a_gap_of_twelve_hours_keeps_its_length_but_is_not_waited_out():
    received, _ = replay(Simulation(Scenario("test", "", 43202, (Episode("stall", 1, 43200),))), 60)
    assert (received.n_samples, received.n_lost) == (512, 43200 * 256)


def test_a_file_is_a_source(data):
    source = open_source(str(data / "formats/edf/edfPlusD.edf"), speed=math.inf)
    assert (source.live, source.paced) == (False, False)
    received, _ = replay(source.recording, math.inf)
    assert received.n_lost > 0
    assert received.n_samples + received.n_lost == source.recording.n_samples


@pytest.mark.parametrize(
    ("spec", "message"),
    [("sim:nap", "choose from sim:demo"), ("sim:demo:x", "whole number"), ("no-such.edf", "no-such.edf")],
)
def test_a_wrong_source_is_a_sentence(spec, message):
    with pytest.raises(InputError, match=message):
        open_source(spec)
