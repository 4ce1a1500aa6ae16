"""A false alarm, once marked, excuses its like and nothing else. Simulated seizures stand in for any alarm."""

import pytest

from eegwatch import Pipeline
from eegwatch.core.controls import Control
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation

FIRST = Episode("sz_foc", 30, 20, ("T3",))


def later_alarms(episodes, marks, gain=1.0):
    """The kinds and times of the alarms after the first. Each mark is a time, the alarm's number and a verdict."""
    simulation = Simulation(Scenario("marks", "", episodes[-1].end_s + 5, (FIRST, *episodes)))
    with Pipeline(simulation.info) as pipeline:
        for second, chunk in enumerate(simulation.chunks(1)):
            for time_s, number, verdict in marks:
                if time_s == second:
                    pipeline.push(Control("mark", (pipeline.alarms[number].onset_s, verdict), time_s))
            pipeline.push(chunk * (gain if second >= episodes[-1].onset_s else 1))
        return [(alarm.kind, alarm.raised_s) for alarm in pipeline.alarms[1:]]


def kinds(alarms):
    return [kind for kind, _ in alarms]


AGAIN = Episode("sz_foc", 130, 20, ("T3",))


@pytest.mark.parametrize(
    ("marks", "expected"),
    [
        pytest.param([], "seizure", id="unmarked"),
        pytest.param([(100, 0, False)], "repeat", id="marked false"),
        pytest.param([(42, 0, False)], "repeat", id="marked false while it lasted"),
        pytest.param([(100, 0, False), (110, 0, None)], "seizure", id="undone"),
        pytest.param([(100, 0, True)], "seizure", id="marked true"),
    ],
)
def test_the_same_event_again(marks, expected):
    assert kinds(later_alarms([AGAIN], marks)) == [expected]


@pytest.mark.parametrize("episode", [Episode("sz_foc", 130, 20, ("T4",)), Episode("sz_gen", 130, 20)])
def test_another_place_is_a_full_alarm(episode):
    assert kinds(later_alarms([episode], [(100, 0, False)])) == ["seizure"]


def test_an_event_that_outlasts_the_marked_one_becomes_a_full_alarm():
    *_, (kind, raised_s) = later_alarms([Episode("sz_foc", 130, 60, ("T3",))], [(100, 0, False)])
    assert (kind, raised_s <= 130 + 35) == ("seizure", True)


def test_an_event_that_outgrows_the_marked_one_becomes_a_full_alarm():
    assert kinds(later_alarms([AGAIN], [(100, 0, False)], gain=2))[-1] == "seizure"


def test_a_true_mark_protects_its_like():
    third = Episode("sz_foc", 230, 20, ("T3",))
    assert kinds(later_alarms([AGAIN, third], [(100, 0, False), (200, 1, True)])) == ["repeat", "seizure"]
