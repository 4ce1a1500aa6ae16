import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Gap
from eegwatch.formats.annotations import read_seizures
from eegwatch.simulators.noise import ShapedNoise, band
from eegwatch.simulators.scenarios import SCENARIOS, parse_scenario
from eegwatch.simulators.script import ELECTRODE_FAULTS, LOSSES, SEIZURES, TEN_TWENTY, Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from eegwatch.simulators.truth import write_truth

BUSY = Scenario("busy", "", 40, (Episode("asleep", 2, 9), Episode("sz_foc", 14, 15), Episode("loose", 25, 9, ("C3",))))
WHOLE = Simulation(BUSY, 3).read(0, 40 * 256)


def stretch(name, electrode, start_s, stop_s):
    return Simulation(SCENARIOS[name]).read(start_s * 256, stop_s * 256)[TEN_TWENTY.index(electrode)]


def power(signal_uv, low_hz, high_hz):
    hz, density = welch(signal_uv, 256, nperseg=512)
    return density[(hz >= low_hz) & (hz < high_hz)].sum() / 2


@given(st.lists(st.tuples(st.integers(0, 40 * 256), st.integers(0, 4000)), max_size=4))
def test_samples_do_not_depend_on_how_or_in_what_order_they_are_read(pieces):
    simulation = Simulation(BUSY, 3)
    for start, length in pieces:
        np.testing.assert_array_equal(simulation.read(start, start + length), WHOLE[:, start : start + length])


def test_another_seed_is_another_recording():
    assert parse_scenario(" Generalized:7") == (SCENARIOS["generalised"], 7)
    other = Simulation(BUSY, 4).read(0, 14 * 256)
    assert abs(np.corrcoef(other[4], WHOLE[4, : 14 * 256])[0, 1]) < 0.2


def test_noise_has_unit_power_and_no_seams_between_blocks():
    noise = ShapedNoise(0, "test", 256, band(3, 1), np.eye(200))
    rows = np.hstack([noise.block(0), noise.block(1)])
    np.testing.assert_allclose(rows.std(axis=0), 1, atol=0.25)
    steps = np.diff(rows).std(axis=0)
    assert steps.max() < 1.3 * steps.mean()


def test_alpha_is_posterior_grows_with_closed_eyes_and_goes_in_sleep():
    closed = power(stretch("awake", "O1", 42, 70), 8, 12)
    assert closed > 2 * power(stretch("awake", "O1", 0, 40), 8, 12)
    assert closed > 5 * power(stretch("awake", "Fz", 42, 70), 8, 12)
    assert closed > 10 * power(stretch("demo", "O1", 50, 90), 8, 12)


def test_blinks_are_frontal_and_a_clenched_jaw_is_fast():
    assert stretch("awake", "Fp1", 0, 40).max() > 100 > stretch("awake", "Pz", 0, 40).max()
    assert power(stretch("awake", "T3", 101, 106), 25, 45) > 10 * power(stretch("awake", "T3", 90, 99), 25, 45)


def test_a_focal_seizure_stays_on_its_side_and_slows_down():
    assert stretch("focal", "T4", 66, 76).std() > 3 * stretch("focal", "T3", 66, 76).std()
    early_hz, late_hz = (welch(stretch("focal", "T4", s, s + 8), 256)[1].argmax() for s in (61, 101))
    assert (early_hz, late_hz) == (pytest.approx(7, abs=1), pytest.approx(3, abs=1))


@pytest.mark.parametrize("kind", ELECTRODE_FAULTS)
def test_a_fault_strikes_only_its_electrode_and_its_time(kind):
    clean = Simulation(Scenario("test", "", 12)).read(0, 12 * 256)
    changed = Simulation(Scenario("test", "", 12, (Episode(kind, 8, 3, ("C3",)),))).read(0, 12 * 256) != clean
    rows, samples = np.nonzero(changed)
    assert set(rows) == {TEN_TWENTY.index("C3")}
    assert (samples.min(), samples.max()) == (pytest.approx(8 * 256, abs=1), 11 * 256 - 1)


@pytest.mark.parametrize(
    ("episode", "complaint"),
    [
        (("seizure", 1, 2), "no episode 'seizure'"),
        (("flat", 1, 2, "T7"), "no electrode 'T7'"),
        (("flat", 1, 2, "AF7"), "scenario has no 'AF7'"),
        (("flat", 1, 2, 3), "no electrode '3'"),
        (("flat", -1, 2), "onset of flat is -1"),
        (("flat", "1", 2), "onset of flat is '1'"),
        (("flat", 1, float("nan")), "duration of flat is nan"),
        (("flat", 1, 0), "lasts 0 seconds"),
        (("flat", 12, 2), "scenario ends at 12 s"),
        (("sz_gen", 1, 0.001), "from 1 to 3,600 seconds"),
        (("sz_gen", 1, 86400), "from 1 to 3,600 seconds"),
        (("sz_foc", 1, 5, ["T3", "T4"]), "starts at one electrode"),
        (("muscle", 1, 5, "T3"), "affects every electrode"),
    ],
)
def test_an_episode_that_would_not_do_what_it_says_is_refused(episode, complaint):
    with pytest.raises(InputError, match=complaint):
        Scenario("test", "", 12, [Episode(*episode)])


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"description": 60}, "name and description"),
        ({"duration_s": float("inf")}, "duration is inf"),
        ({"rate_hz": 10}, "from 50 to 5,000 Hz"),
        ({"electrodes": []}, "no electrodes"),
        ({"electrodes": ["C3", "C3"]}, "a name twice"),
        ({"episodes": [("flat", 1, 2)]}, "not an episode"),
        ({"clock": "gps"}, "no clock 'gps'"),
    ],
)
def test_a_bad_scenario_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        Scenario(**{"name": "test", "description": "", "duration_s": 12} | change)


@pytest.mark.parametrize(("scenario", "seed"), [("demo", 0), (BUSY, -1), (BUSY, 0.5)])
def test_a_bad_simulation_is_refused(scenario, seed):
    with pytest.raises(InputError):
        Simulation(scenario, seed)


@pytest.mark.parametrize("rate_hz", [50, 173.61, 5000])
def test_any_allowed_rate_gives_finite_samples_with_a_seizure_cut_off_by_the_end(rate_hz):
    episodes = [Episode("asleep", 0, 10), Episode("sz_gen", 3, 1), Episode("sz_foc", 10, 60, "T4")]
    samples_uv = Simulation(Scenario("test", "", 12, episodes, "C3", rate_hz)).read(0, 10**9)
    assert samples_uv.shape == (1, round(12 * rate_hz))
    assert np.isfinite(samples_uv).all()


def test_lost_samples_are_gaps_that_add_up():
    simulation = Simulation(SCENARIOS["faults"])
    gaps = [piece.n_samples for piece in simulation.chunks() if isinstance(piece, Gap)]
    assert (gaps, simulation.n_lost) == ([32, 32, 32, 1536], 1632)


def test_the_soak_has_a_fault_every_three_minutes_and_none_in_a_seizure():
    soak = SCENARIOS["soak"]
    faults = soak.of_kind(*ELECTRODE_FAULTS, *LOSSES, "burst")
    assert set(np.diff([fault.onset_s for fault in faults])) == {180}
    assert not any(f.onset_s < s.end_s and s.onset_s < f.end_s for f in faults for s in soak.of_kind(*SEIZURES))
    simulation = Simulation(soak)
    assert simulation.n_samples == 24 * 3600 * 256
    assert simulation.n_lost == 256 * sum(loss.duration_s for loss in soak.of_kind(*LOSSES))
    assert np.isfinite(simulation.read(simulation.n_samples - 256, simulation.n_samples)).all()


@pytest.mark.parametrize(("name", "spans"), [("demo", [(110, 35)]), ("awake", [])])
def test_the_truth_reads_back_as_a_reference(tmp_path, name, spans):
    write_truth(tmp_path / "events.tsv", SCENARIOS[name])
    assert [(s.onset_s, s.duration_s) for s in read_seizures(tmp_path / "events.tsv")] == spans
