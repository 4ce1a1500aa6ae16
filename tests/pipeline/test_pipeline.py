import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegwatch
from eegwatch import Channel, Gap, Pipeline, Settings, SignalInfo
from eegwatch.dsp.features import FeatureExtractor
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation

INFO = SignalInfo((Channel("C3"), Channel("C4")), 100)


def noise(seconds, info=INFO):
    return np.random.default_rng(1).normal(0, 20, (len(info.channels), round(seconds * info.rate_hz)))


def numbers(results):
    return np.array(
        [[r.time_s, r.seizure_probability, r.drowsiness, r.burden_5min, *r.channels.features.ravel()] for r in results],
        float,
    )


def words(results):
    return [(r.risk, r.vigilance, r.channels.codes, [(a.id, a.raised_s) for a in r.alarms]) for r in results]


def assert_same(results, expected):
    assert words(results) == words(expected)
    np.testing.assert_allclose(numbers(results), numbers(expected), rtol=1e-6, atol=1e-9)


@pytest.fixture(scope="module", params=["simulated", "real"])
def seizure(request):
    """EEG across a seizure's onset, with a dropout, and what it gives in one chunk."""
    if request.param == "real":
        recording = eegwatch.open_recording(request.getfixturevalue("data") / "eeg/siena_spliced/PN00-1.edf")
        samples = recording.read(40 * 250, 105 * 250)
    else:
        recording = Simulation(Scenario("test", "", 65, (Episode("sz_foc", 40, 25, ("T3",)),)))
        samples = recording.read(0, 16_250)
    samples[3, 2000:3500] = np.nan
    results = Pipeline(recording.info).push(samples)
    assert any(alarm.kind == "seizure" for alarm in results[-1].alarms)
    return recording.info, samples, results


@settings(max_examples=8)
@given(cuts=st.lists(st.integers(0, 16_250), max_size=60))
def test_chunk_size_changes_nothing(seizure, cuts):
    info, samples, whole = seizure
    pipeline = Pipeline(info)
    assert_same([result for chunk in np.split(samples, sorted(cuts), axis=1) for result in pipeline.push(chunk)], whole)


@settings(max_examples=8)
@given(length=st.integers(512, 16_250))
def test_cutting_off_the_end_changes_no_earlier_result(seizure, length):
    info, samples, whole = seizure
    assert_same(Pipeline(info).push(samples[:, :length]), whole[: int(length // info.rate_hz) - 1])


def test_two_workers_give_what_one_does(seizure):
    info, samples, whole = seizure
    with Pipeline(info, Settings(analysis={"jobs": 2})) as pipeline:
        assert_same(pipeline.push(samples), whole)


def test_the_reference_back_end_gives_nearly_the_same_areas(seizure):
    info, samples, whole = seizure
    (result,) = Pipeline(info, Settings(analysis={"emd_backend": "pyemd"})).push(samples[:, : 2 * int(info.rate_hz)])
    column = result.channels.feature_names.index("psr_area_1")
    ratios = result.channels.features[:, column] / whole[0].channels.features[:, column]
    assert np.median(ratios) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("pieces", [[1050], [1, 199, 1, 849], [7] * 150])
def test_a_gap_is_unknown_and_raises_signal_lost_alone(pieces):
    pipeline = Pipeline(INFO)
    results = [r for chunk in (noise(10.25), *map(Gap, pieces), noise(10)) for r in pipeline.push(chunk)]
    assert [(a.kind, a.raised_s, a.cleared_s) for a in pipeline.alarms] == [("signal_lost", 12.25, 20.75)]
    assert [r.time_s for r in results] == list(range(2, 31))
    assert [r.time_s for r in results if r.risk is None] == list(range(11, 23))
    assert (results[15].seizure_probability, results[15].vigilance) == (None, "unknown")


def test_a_new_layout_keeps_the_time():
    other = SignalInfo((Channel("Cz"),), 256)
    pipeline = Pipeline(INFO)
    results = [r for chunk in (noise(5.5), other, noise(5.5, other)) for r in pipeline.push(chunk)]
    assert (results[-1].time_s, results[-1].channels.names, pipeline.time_s) == (11, ("Cz",), 11)


def test_time_stays_right_after_a_worker_throws(monkeypatch):
    pipeline = Pipeline(INFO)
    with monkeypatch.context() as patch:
        patch.setattr(FeatureExtractor, "compute", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            pipeline.push(noise(600))
    assert [result.time_s for result in pipeline.push(noise(3))] == [602, 603]


@pytest.mark.parametrize(("n_channels", "rate_hz"), [(1, 50), (256, 5000)])
def test_the_limits_of_channels_and_rate_work(n_channels, rate_hz):
    info = SignalInfo(tuple(Channel(f"E{n}") for n in range(n_channels)), rate_hz)
    (result,) = Pipeline(info).push(noise(2, info))
    assert [len(code) for code in result.channels.codes] == [6] * n_channels
    assert np.isfinite(result.channels.features).all()


def test_a_transposed_chunk_is_refused():
    with pytest.raises(eegwatch.InputError, match="2 channels by samples"):
        Pipeline(INFO).push(noise(1).T)
