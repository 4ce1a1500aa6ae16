"""Changes to a running pipeline."""

import numpy as np
import pytest

from eegwatch import Gap, InputError, Pipeline, Quality, Settings
from eegwatch.core.controls import Control
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation

RATE_HZ = 256
PATIENT = Simulation(Scenario("test", "", 90, (Episode("sz_foc", 35, 25, ("T3",)), Episode("loose", 8, 22, ("P4",)))))
EEG = PATIENT.read(0, PATIENT.n_samples)


def run(*controls, until_s=90, cuts=(), **settings):
    pipeline = Pipeline(PATIENT.info, Settings(**settings))
    chunks = (*controls, *np.split(EEG[:, : until_s * RATE_HZ], cuts, axis=1))
    return pipeline, [result for chunk in chunks for result in pipeline.push(chunk)]


def spans(pipeline):
    return [(alarm.kind, alarm.raised_s, alarm.cleared_s) for alarm in pipeline.alarms]


def test_excluding_an_electrode_ends_its_alarm_and_leaves_the_other_channels_as_they_were():
    plain, expected = run(until_s=25)
    pipeline, results = run(Control("exclude", ["p4"], 20.5), until_s=25)
    assert (plain.alarms[0].message[:19], plain.alarms[0].active) == ("Check electrode P4:", True)
    assert spans(pipeline) == [("bad_signal", plain.alarms[0].raised_s, 21)]
    last = results[-1].channels
    kept = np.array(last.quality) != Quality.EXCLUDED
    assert np.array(last.names)[~kept].tolist() == ["C4-P4", "P4-O2"]
    np.testing.assert_allclose(last.features[kept], expected[-1].channels.features[kept], rtol=1e-6, atol=1e-9)


def test_an_exclusion_outlives_a_new_layout_and_excluding_everything_is_an_alarm():
    pipeline, _ = run(Control("exclude", ["Cz"]), until_s=4)
    results = [result for chunk in (PATIENT.info, EEG[:, : 3 * RATE_HZ]) for result in pipeline.push(chunk)]
    assert results[-1].channels.quality.count(Quality.EXCLUDED) == 2
    pipeline.push(Control("exclude", results[-1].channels.names))
    (result,) = pipeline.push(EEG[:, :RATE_HZ])
    assert (result.risk, [(alarm.kind, alarm.priority) for alarm in result.alarms]) == (
        None,
        [("bad_signal", "medium")],
    )


def test_a_change_of_sensitivity_gives_what_that_setting_gives():
    changed, setting = (
        run(Control("sensitivity", "high"), until_s=55),
        run(until_s=55, analysis={"sensitivity": "high"}),
    )
    assert [result.risk for result in changed[1]] == [result.risk for result in setting[1]]
    assert spans(changed[0]) == spans(setting[0])


def test_a_standby_is_unknown_raises_nothing_ends_by_itself_and_does_not_depend_on_chunks():
    controls = Control("standby", 38.25, 5.5), Control("exclude", ["O1"], 50)
    pipeline, results = run(*controls, until_s=62)
    assert [result.time_s for result in results if result.risk is None] == list(range(6, 44))
    assert spans(pipeline)[0] == ("standby", 5.5, 43.75)
    assert [(kind, raised_s > 43.75) for kind, raised_s, _ in spans(pipeline)[1:]] == [("seizure", True)]
    again, in_chunks = run(*controls, until_s=62, cuts=range(700, 15_000, 1409))
    assert spans(again) == spans(pipeline)
    assert [[alarm.id for alarm in each.alarms] for each in in_chunks] == [[a.id for a in r.alarms] for r in results]


def test_a_standby_in_mid_seizure_leaves_its_end_unknown_and_the_seizure_alarms_again_after_it():
    pipeline, _ = run(Control("standby", 600, 50), Control("standby", 0, 53), until_s=60)
    first, second = (alarm for alarm in pipeline.alarms if alarm.kind == "seizure")
    assert (first.cleared_s, first.end_known, second.active) == (50, False, True)


def test_a_loss_of_signal_waits_for_the_end_of_the_standby():
    pipeline, _ = run(until_s=4)
    for chunk in (Gap(3 * RATE_HZ), Control("standby", 10), Gap(20 * RATE_HZ)):
        pipeline.push(chunk)
    assert spans(pipeline) == [("signal_lost", 6, 7), ("standby", 7, 17), ("signal_lost", 17, None)]


@pytest.mark.parametrize(
    ("kind", "value"),
    [("sensitivity", "loud"), ("standby", float("nan")), ("standby", 1e9), ("exclude", "P4"), ("mark", 3), ("gain", 2)],
)
def test_a_control_that_makes_no_sense_is_refused(kind, value):
    with pytest.raises(InputError, match=kind):
        Control(kind, value)
