"""The scenarios that `sim:NAME` offers."""

from dataclasses import replace
from itertools import cycle

from eegwatch.core.errors import InputError
from eegwatch.simulators.script import ELECTRODE_FAULTS, HEADBAND, TEN_TWENTY, Episode, Kind, Scenario

_HOUR_S = 3600
_SOAK_FAULTS: tuple[tuple[Kind, float], ...] = (
    ("nan", 20), ("lost", 0.125), ("flat", 20), ("stall", 6), ("railed", 20), ("burst", 20), ("mains", 20),
    ("lost", 1), ("inf", 20), ("loose", 30), ("stall", 30),
)  # fmt: skip


def _soak_episodes() -> tuple[Episode, ...]:
    """A fault every 3 minutes, a nap every 2 hours and a seizure every 3, none at the same time as a fault."""
    faults = [
        Episode(kind, onset_s, duration_s, (electrode,) if kind in ELECTRODE_FAULTS else ())
        for onset_s, (kind, duration_s), electrode in zip(
            range(120, 24 * _HOUR_S, 180), cycle(_SOAK_FAULTS), cycle(TEN_TWENTY)
        )
    ]
    naps = [Episode("asleep", (hour + 0.1) * _HOUR_S, 1200) for hour in range(1, 24, 2)]
    seizures = [Episode("sz_gen" if hour % 2 else "sz_foc", hour * _HOUR_S + 1820, 60) for hour in range(0, 24, 3)]
    return (*faults, *naps, *seizures)


_CLOCK = Scenario(
    "clock",
    "For play: jitter, drift, bursts and clock steps, with no loss until 1 s goes missing at 100 s",
    120,
    (
        Episode("jitter", 10, 15),
        Episode("drift", 25, 30),
        Episode("burst", 40, 10),
        Episode("clock_back", 60, 0),
        Episode("clock_forward", 80, 0),
        Episode("lost", 100, 1),
    ),
)

_ALL = (
    Scenario(
        "demo",
        "Awake, drowsy at 30 s, a left temporal seizure at 110 s, electrode P4 coming off at 160 s",
        180,
        (
            Episode("eyes_closed", 18, 14),
            Episode("drowsy", 30, 15),
            Episode("asleep", 45, 50),
            Episode("sz_foc", 110, 35, ("T3",)),
            Episode("loose", 160, 20, ("P4",)),
        ),
    ),
    Scenario(
        "awake",
        "An hour awake, with blinks, closed eyes and a clenched jaw; nothing should alarm",
        _HOUR_S,
        (
            *(Episode("eyes_closed", onset_s, 30) for onset_s in range(40, _HOUR_S, 150)),
            *(Episode("muscle", onset_s, 6) for onset_s in range(100, _HOUR_S, 150)),
        ),
    ),
    Scenario("focal", "A right temporal seizure from 60 s to 110 s", 180, (Episode("sz_foc", 60, 50, ("T4",)),)),
    Scenario("generalised", "A generalised seizure from 60 s to 120 s", 180, (Episode("sz_gen", 60, 60),)),
    Scenario("status", "A seizure that starts at 60 s and lasts 12 minutes", 900, (Episode("sz_foc", 60, 720),)),
    Scenario(
        "drowsy",
        "A 4-channel headband: drowsy at 120 s, asleep at 150 s, awake again at 240 s",
        300,
        (Episode("eyes_closed", 100, 22), Episode("drowsy", 120, 30), Episode("asleep", 150, 90)),
        HEADBAND,
    ),
    Scenario(
        "faults",
        "Each electrode fault in turn from 20 s, then lost packets, bursts and a 6 s stall; no seizure",
        240,
        (
            Episode("nan", 20, 12, ("F3",)),
            Episode("inf", 45, 12, ("C4",)),
            Episode("flat", 70, 12, ("O1",)),
            Episode("railed", 95, 12, ("T4",)),
            Episode("mains", 120, 12, ("Fz",)),
            Episode("loose", 145, 12, ("T5",)),
            *(Episode("lost", onset_s, 0.125) for onset_s in (170, 174, 178)),
            Episode("burst", 185, 15),
            Episode("stall", 210, 6),
        ),
    ),
    _CLOCK,
    replace(_CLOCK, name="unix", description="For play: as clock, stamped in Unix seconds", clock="unix"),
    replace(_CLOCK, name="unix-ms", description="For play: as clock, stamped in Unix milliseconds", clock="unix_ms"),
    Scenario("soak", "24 hours with a fault every 3 minutes, naps and 8 seizures", 24 * _HOUR_S, _soak_episodes()),
)
SCENARIOS = {scenario.name: scenario for scenario in _ALL}


def parse_scenario(text: str) -> tuple[Scenario, int]:
    """The scenario and seed in ``NAME`` or ``NAME:SEED``."""
    name, _, seed = (part.strip() for part in text.lower().partition(":"))
    scenario = SCENARIOS.get(name.replace("generalized", "generalised"))
    if scenario is None:
        raise InputError(f"There is no scenario {name!r}; choose from {', '.join(f'sim:{n}' for n in SCENARIOS)}.")
    if seed and not (seed.isdecimal() and len(seed) <= 18):
        raise InputError(f"The seed {seed!r} is not a whole number of up to 18 digits; write it as in sim:{name}:7.")
    return scenario, int(seed or 0)
