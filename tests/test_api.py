"""The public names: what they promise in their docstrings and the manual, and what a program can do with them."""

import dataclasses
import inspect
import math
import re
import typing
from pathlib import Path

import pytest

import eegwatch
from eegwatch import methods

DOCS = Path(__file__).parents[1] / "docs"
PUBLIC = {name: getattr(module, name) for module in (eegwatch, methods) for name in module.__all__}
RELEASE_1 = {
    eegwatch: """Alarm Annotation Channel EegwatchError EpochResult Gap InputError LogEntry Monitor Pipeline Quality
        Settings SignalInfo analyze load_settings open_recording open_source""",
    methods: """Network Shape analyze_dimension compare_networks confidence decompose ellipse load_focus_model
        load_fuzzy_system open_excerpt performance_index quality_value rank_channels read_trials share_of_power_above
        suppress titrate train_focus train_network""",
}
# The program itself needs these, and the manual promises none of them.
INTERNAL_MEMBERS = {
    "Control.as_json", "DimensionResult.curves", "FocusTraining.examples", "Monitor.annunciator", "Monitor.ring",
}  # fmt: skip
UNITS = {"_s": "seconds", "_hz": "Hz", "_uv": "microvolts", "_rad": "radians"}


def documented_names(item):
    """Those that head an entry under Parameters or Attributes."""
    sections = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(item), flags=re.MULTILINE)[1:]
    entries = dict(zip(sections[::2], sections[1::2], strict=True))
    heads = re.findall(r"^\w[^:\n]*", entries.get("Parameters", "") + entries.get("Attributes", ""), re.MULTILINE)
    return {name.strip() for head in heads for name in head.split(",")}


def arguments(item):
    """A class that programs only receive has Attributes in place of its constructor's arguments."""
    plain_class = inspect.isclass(item) and not dataclasses.is_dataclass(item)
    if plain_class and (issubclass(item, Exception | int) or inspect.isabstract(item) or "Attributes" in item.__doc__):
        return set()
    return set(inspect.signature(item).parameters)


def is_public(item, key):
    return not key.startswith("_") and f"{item.__name__}.{key}" not in INTERNAL_MEMBERS


def members(item):
    """The methods and the properties' getters."""
    own = [key for base in item.__mro__ if base.__module__.startswith("eegwatch") for key in vars(base)]
    found = {key: getattr(item, key) for key in own if is_public(item, key)}
    found = {key: getattr(member, "fget", member) for key, member in found.items()}
    return {key: member for key, member in found.items() if inspect.isroutine(member)}


def classes_in(hint):
    if typing.get_origin(hint) is None and inspect.isclass(hint):
        return {hint}
    return {found for inner in typing.get_args(hint) for found in classes_in(inner)}


def returned_hints(item):
    if not inspect.isclass(item):
        return [typing.get_type_hints(item)["return"]]
    hints = {key: typing.get_type_hints(member).get("return") for key, member in members(item).items()}
    hints |= {} if item is eegwatch.Settings else typing.get_type_hints(item)
    return [hint for key, hint in hints.items() if is_public(item, key)]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_numpy_docstring_with_units(name):
    item = PUBLIC[name]
    text = inspect.getdoc(item)
    assert arguments(item) - documented_names(item) == set()
    units = {unit for argument in arguments(item) for suffix, unit in UNITS.items() if argument.endswith(suffix)}
    assert [unit for unit in units if unit.lower() not in text.lower()] == []
    if inspect.isclass(item):
        assert [key for key in members(item) if not inspect.getdoc(getattr(item, key))] == []
    else:
        assert "Returns\n-------" in text


@pytest.mark.parametrize("name", PUBLIC)
def test_the_types_that_a_public_name_returns_are_public(name):
    returned = {found for hint in returned_hints(PUBLIC[name]) for found in classes_in(hint)}
    assert {found for found in returned if found.__module__.startswith("eegwatch")} - set(PUBLIC.values()) == set()


@pytest.mark.parametrize(("module", "page"), [(eegwatch, "api.md"), (methods, "methods.md")])
def test_the_manual_has_every_public_name_and_none_of_release_1_is_gone(module, page):
    manual = (DOCS / page).read_text(encoding="utf-8")
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", manual)] == []
    assert set(RELEASE_1[module].split()) <= set(module.__all__)


def test_a_program_s_own_scenario_gives_the_same_alarms_analysed_and_monitored():
    episodes = [eegwatch.Episode("flat", 5, 35, "O1"), eegwatch.Episode("lost", 20, 0.5)]
    simulation = eegwatch.Simulation(eegwatch.Scenario("mine", "A dead electrode", 40, episodes), seed=1)
    with eegwatch.Monitor(eegwatch.open_source(simulation, speed=math.inf)) as monitor:
        monitor.wait()
    (alarm,) = eegwatch.analyze(simulation).alarms
    assert (alarm.kind, alarm.channels) == ("bad_signal", ("P7-O1", "P3-O1"))
    assert monitor.summary.alarms == (alarm,)
    assert monitor.summary.samples_lost == simulation.n_lost == 128


def test_a_program_can_acknowledge_and_pause():
    scenario = eegwatch.Scenario("mine", "", 30, [eegwatch.Episode("flat", 5, 25)], ["C3", "C4"])
    monitor = eegwatch.Monitor(eegwatch.open_source(eegwatch.Simulation(scenario), speed=math.inf))
    logged = []

    def respond(event):
        if isinstance(event, eegwatch.LogEntry):
            logged.append((event.event, event.alarm_id))
        elif isinstance(event, eegwatch.EpochResult) and event.time_s == 25:
            monitor.acknowledge(event.alarms[0].id)
            monitor.pause_audio()
            monitor.resume_audio()

    monitor.subscribe(respond)
    with monitor:
        monitor.wait()
    assert logged[-3:] == [("acknowledge", monitor.summary.alarms[0].id), ("pause", None), ("resume", None)]
