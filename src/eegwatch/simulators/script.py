"""What happens to a simulated patient and to their equipment, and when. This is the ground truth."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from eegwatch.core.errors import InputError

State: TypeAlias = Literal["eyes_closed", "drowsy", "asleep", "muscle"]
Seizure: TypeAlias = Literal["sz_foc", "sz_gen"]
ElectrodeFault: TypeAlias = Literal["nan", "inf", "flat", "railed", "mains", "loose"]
Loss: TypeAlias = Literal["lost", "stall"]
ClockFault: TypeAlias = Literal["jitter", "drift", "clock_back", "clock_forward"]
Kind: TypeAlias = State | Seizure | ElectrodeFault | Loss | ClockFault | Literal["burst"]

SEIZURES: tuple[Kind, ...] = get_args(Seizure)
ELECTRODE_FAULTS: tuple[Kind, ...] = get_args(ElectrodeFault)
LOSSES: tuple[Kind, ...] = get_args(Loss)
CLOCK_FAULTS: tuple[Kind, ...] = get_args(ClockFault)
_KINDS = (*get_args(State), *SEIZURES, *ELECTRODE_FAULTS, *LOSSES, *CLOCK_FAULTS, "burst")

TEN_TWENTY = tuple("Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6".split())  # noqa: SIM905
HEADBAND = ("TP9", "AF7", "AF8", "TP10")


@dataclass(frozen=True)
class Episode:
    """One state, seizure or fault."""

    kind: Kind
    onset_s: float
    duration_s: float
    electrodes: tuple[str, ...] = ()
    """Those that a fault strikes (all, if empty), or the one where a focal seizure starts."""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def samples(self, rate_hz: float) -> tuple[int, int]:
        """The start and stop sample."""
        return round(self.onset_s * rate_hz), round(self.end_s * rate_hz)


@dataclass(frozen=True)
class Scenario:
    """A patient who is awake with open eyes, except during the episodes."""

    name: str
    description: str
    duration_s: float
    episodes: tuple[Episode, ...] = ()
    electrodes: tuple[str, ...] = TEN_TWENTY
    rate_hz: float = 256.0
    clock: Literal["lsl", "unix", "unix_ms"] = "lsl"
    """What the samples are stamped with when they are sent over LSL."""

    def __post_init__(self) -> None:
        """A misspelt episode would do nothing, and a test that expects no alarm would pass for no reason."""
        for episode in self.episodes:
            if episode.kind not in _KINDS:
                raise InputError(f"There is no episode {episode.kind!r}; choose from {', '.join(_KINDS)}.")
            absent = [name for name in episode.electrodes if name not in self.electrodes]
            if absent and episode.kind in ELECTRODE_FAULTS:
                raise InputError(f"The scenario has no {absent[0]!r}; choose from {', '.join(self.electrodes)}.")

    def of_kind(self, *kinds: Kind) -> list[Episode]:
        return sorted((episode for episode in self.episodes if episode.kind in kinds), key=lambda e: e.onset_s)
