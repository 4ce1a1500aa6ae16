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


@pytest.mark.parametrize("episode", [Episode("seizure", 1, 2), Episode("flat", 1, 2, ("T7",))])
def test_an_episode_that_would_do_nothing_is_refused(episode):
    with pytest.raises(InputError, match="choose from"):
        Scenario("test", "", 12, (episode,))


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
