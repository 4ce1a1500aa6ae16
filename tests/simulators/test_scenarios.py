"""The real pipeline, which is told nothing but the samples, finds what each scenario holds."""

import pytest

from eegwatch import analyze
from eegwatch.config.settings import Settings
from eegwatch.core.electrodes import side_of
from eegwatch.pipeline.pipeline import Pipeline
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.script import ELECTRODE_FAULTS, SEIZURES, Episode, Scenario
from eegwatch.simulators.simulation import Simulation


def alarms_in(name, seed=0, longest_s=300):
    """By kind, with the alarms of both profiles on."""
    simulation = Simulation(SCENARIOS[name], seed)
    pipeline = Pipeline(simulation.info, Settings(alarms={"also": ("seizure", "drowsy")}))
    for chunk in simulation.chunks():
        results = pipeline.push(chunk)
        if results and results[-1].time_s >= longest_s:
            break
    return {kind: [a for a in pipeline.alarms if a.kind == kind] for kind in {a.kind for a in pipeline.alarms}}


@pytest.mark.parametrize("seed", [0, 1])
def test_the_demo_s_drowsiness_seizure_and_loose_electrode_are_found(seed):
    alarms = alarms_in("demo", seed)
    assert set(alarms) == {"drowsy", "seizure", "bad_signal"}
    assert 30 < alarms["drowsy"][0].raised_s < 95
    (seizure,), (loose,) = alarms["seizure"], alarms["bad_signal"]
    assert 110 < seizure.raised_s < 130
    assert side_of(seizure.channels[0]) == "left"
    assert 160 < loose.raised_s < 170
    assert loose.channels == ("C4-P4", "P4-O2")


@pytest.mark.parametrize("name", ["focal", "generalised"])
def test_a_seizure_raises_one_alarm(name):
    (truth,), (alarm,) = SCENARIOS[name].of_kind(*SEIZURES), alarms_in(name)["seizure"]
    assert truth.onset_s < alarm.raised_s < truth.onset_s + 20


def test_an_awake_patient_raises_nothing():
    assert alarms_in("awake") == {}


def test_falling_asleep_shows_on_a_headband():
    alarms = alarms_in("drowsy")
    assert set(alarms) == {"drowsy"}
    assert 120 < alarms["drowsy"][0].raised_s < 180


def test_each_fault_is_named_passes_and_is_no_seizure():
    alarms = alarms_in("faults")
    assert set(alarms) == {"bad_signal", "signal_lost"}
    for fault, alarm in zip(SCENARIOS["faults"].of_kind(*ELECTRODE_FAULTS), alarms["bad_signal"], strict=True):
        assert fault.onset_s < alarm.raised_s < fault.end_s < alarm.cleared_s < fault.end_s + 10
    (lost,) = alarms["signal_lost"]
    assert (210 < lost.raised_s <= 213, lost.cleared_s) == (True, 216)


@pytest.mark.parametrize("seed", range(6))
def test_waking_from_a_nap_is_no_seizure(seed):
    nap = Simulation(Scenario("nap", "Asleep, then awake", 460, (Episode("asleep", 0, 400),)), seed)
    assert analyze(nap).alarms == ()
