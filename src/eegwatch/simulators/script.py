"""What happens to a simulated patient and to their equipment, and when. This is the ground truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias, get_args

from eegwatch.core.errors import InputError
from eegwatch.core.signal import MAX_RATE_HZ, MIN_RATE_HZ
from eegwatch.formats.limits import MAX_SPAN_S
from eegwatch.simulators.head import position_of

State: TypeAlias = Literal["eyes_closed", "drowsy", "asleep", "muscle"]
Seizure: TypeAlias = Literal["sz_foc", "sz_gen"]
ElectrodeFault: TypeAlias = Literal["nan", "inf", "flat", "railed", "mains", "loose"]
Loss: TypeAlias = Literal["lost", "stall"]
ClockFault: TypeAlias = Literal["jitter", "drift", "clock_back", "clock_forward"]
Kind: TypeAlias = State | Seizure | ElectrodeFault | Loss | ClockFault | Literal["burst"]
Clock: TypeAlias = Literal["lsl", "unix", "unix_ms"]

SEIZURES: tuple[Kind, ...] = get_args(Seizure)
ELECTRODE_FAULTS: tuple[Kind, ...] = get_args(ElectrodeFault)
LOSSES: tuple[Kind, ...] = get_args(Loss)
CLOCK_FAULTS: tuple[Kind, ...] = get_args(ClockFault)
_KINDS = (*get_args(State), *SEIZURES, *ELECTRODE_FAULTS, *LOSSES, *CLOCK_FAULTS, "burst")
_INSTANTS = ("clock_back", "clock_forward")
# A seizure is computed whole, so its length costs memory.
_SEIZURE_RANGE_S = (1.0, 3600.0)

TEN_TWENTY = tuple("Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6".split())  # noqa: SIM905
HEADBAND = ("TP9", "AF7", "AF8", "TP10")


def _check_range(what: str, value: object, low: float, high: float, unit: str) -> None:
    if not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"{what} is {value!r}; give a number from {low:g} to {high:,.0f} {unit}.")


def _checked_electrodes(given: Sequence[str]) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    for name in names:
        position_of(str(name))
    if len(set(names)) < len(names):
        raise InputError(f"The electrodes {', '.join(map(str, names))} hold a name twice; give each once.")
    return tuple(map(str, names))


@dataclass(frozen=True)
class Episode:
    """One state, seizure or fault in a `Scenario`.

    Parameters
    ----------
    kind : str
        A state (``eyes_closed``, ``drowsy``, ``asleep``, ``muscle``), a seizure (``sz_foc``, ``sz_gen``), a fault of
        electrodes (``nan``, ``inf``, ``flat``, ``railed``, ``mains``, ``loose``), of the link (``lost``, ``stall``,
        ``burst``) or of the sender's clock (``jitter``, ``drift``, ``clock_back``, ``clock_forward``).
    onset_s, duration_s : float
        In seconds, the onset counted from the first sample. A seizure lasts from 1 to 3600 seconds.
    electrodes : sequence of str, optional
        Those that an electrode fault strikes (by default all), or the one where a focal seizure starts (by
        default T3).

    Raises
    ------
    InputError
        If the kind or an electrode is unknown, or a time is out of range.
    """

    kind: Kind
    onset_s: float
    duration_s: float
    electrodes: Sequence[str] = ()

    def __post_init__(self) -> None:
        # An episode that did nothing would let a test that expects no alarm pass for no reason.
        if self.kind not in _KINDS:
            raise InputError(f"There is no episode {self.kind!r}; choose from {', '.join(_KINDS)}.")
        _check_range(f"The onset of {self.kind}", self.onset_s, 0, MAX_SPAN_S, "seconds")
        low_s, high_s = _SEIZURE_RANGE_S if self.kind in SEIZURES else (0, MAX_SPAN_S)
        _check_range(f"The duration of {self.kind}", self.duration_s, low_s, high_s, "seconds")
        if not self.duration_s and self.kind not in _INSTANTS:
            raise InputError(f"The episode {self.kind} lasts 0 seconds; give it a duration.")
        object.__setattr__(self, "electrodes", _checked_electrodes(self.electrodes))
        if self.kind == "sz_foc" and len(self.electrodes) > 1:
            raise InputError(f"A focal seizure starts at one electrode, not {len(self.electrodes)}; give one.")
        if self.electrodes and self.kind not in ("sz_foc", *ELECTRODE_FAULTS):
            raise InputError(f"The episode {self.kind} affects every electrode; leave the electrodes out.")

    @property
    def end_s(self) -> float:
        """The end, in seconds from the first sample."""
        return self.onset_s + self.duration_s

    def samples(self, rate_hz: float) -> tuple[int, int]:
        """Return the start and stop sample at a rate in Hz."""
        return round(self.onset_s * rate_hz), round(self.end_s * rate_hz)


@dataclass(frozen=True)
class Scenario:
    """The script of a simulated patient, who is awake with open eyes except during the episodes.

    Parameters
    ----------
    name, description : str
        A word that names the source in results, and a line for people.
    duration_s : float
        The length in seconds. An episode that lasts beyond it is cut off.
    episodes : sequence of Episode, optional
        In any order. They may overlap.
    electrodes : sequence of str, optional
        By default the 19 of the 10-20 system, with the names T3, T4, T5 and T6. AF7, AF8, TP9 and TP10 are known too.
    rate_hz : float
        The sampling rate, from 50 to 5000 Hz.
    clock : {"lsl", "unix", "unix_ms"}
        What the samples are stamped with when they are sent over LSL.

    Raises
    ------
    InputError
        If a value is out of range, or an episode starts after the end or strikes an electrode that is not there.
    """

    name: str
    description: str
    duration_s: float
    episodes: Sequence[Episode] = ()
    electrodes: Sequence[str] = TEN_TWENTY
    rate_hz: float = 256.0
    clock: Clock = "lsl"

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and isinstance(self.description, str)):
            raise InputError('A scenario starts with its name and description, as in Scenario("nap", "A nap", 600).')
        _check_range("The scenario's rate", self.rate_hz, MIN_RATE_HZ, MAX_RATE_HZ, "Hz")
        _check_range("The scenario's duration", self.duration_s, 1, MAX_SPAN_S, "seconds")
        if self.clock not in get_args(Clock):
            raise InputError(f"There is no clock {self.clock!r}; choose from {', '.join(get_args(Clock))}.")
        object.__setattr__(self, "electrodes", _checked_electrodes(self.electrodes))
        if not self.electrodes:
            raise InputError("The scenario has no electrodes; give at least one, or leave them out for all 19.")
        episodes = tuple(self.episodes) if isinstance(self.episodes, Iterable) else (self.episodes,)
        object.__setattr__(self, "episodes", episodes)
        for episode in episodes:
            self._check_episode(episode)

    def _check_episode(self, episode: object) -> None:
        if not isinstance(episode, Episode):
            raise InputError(f'{episode!r} is not an episode; write each as in Episode("asleep", 60, 300).')
        if episode.onset_s >= self.duration_s:
            raise InputError(
                f"The episode {episode.kind} starts at {episode.onset_s:g} s and the scenario ends at "
                f"{self.duration_s:g} s; start it earlier, or make the scenario longer."
            )
        absent = [name for name in episode.electrodes if name not in self.electrodes]
        if absent and episode.kind in ELECTRODE_FAULTS:
            raise InputError(f"The scenario has no {absent[0]!r}; choose from {', '.join(self.electrodes)}.")

    def of_kind(self, *kinds: Kind) -> list[Episode]:
        """Return the episodes of these kinds, in order of onset."""
        return sorted((episode for episode in self.episodes if episode.kind in kinds), key=lambda e: e.onset_s)
