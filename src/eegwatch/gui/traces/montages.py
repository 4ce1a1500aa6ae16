"""The montages of the display. They play no part in the analysis."""

import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from eegwatch.config.display import parse_montage
from eegwatch.config.settings import Settings
from eegwatch.core.electrodes import electrodes_of, side_of
from eegwatch.core.signal import SignalInfo
from eegwatch.dsp.montage import bipolar, select_rows
from eegwatch.gui.traces.rows import Row, Terms

_OTHER_KINDS_GAIN = {"eog": 0.5, "emg": 0.5, "ecg": 0.1}
_FEWEST_FOR_AVERAGE = 3
_FEWEST_TRANSVERSE = 4
# Left to right, and front to back. One absent electrode is skipped.
_TRANSVERSE = ("F7 Fp1 Fp2 F8", "F7 F3 Fz F4 F8", "A1 T7 C3 Cz C4 T8 A2", "P7 P3 Pz P4 P8", "P7 O1 O2 P8")
_EARS = (("A1", "A2"), ("M1", "M2"), ("TP9", "TP10"))
_DASH = re.compile(r"\s*[-\N{EN DASH}\N{MINUS SIGN}]\s*")


@dataclass(frozen=True)
class DisplayMontage:
    title: str
    rows: tuple[Row, ...]
    """Empty if this signal does not allow it."""
    remark: str = ""


class _Wiring:
    """Which electrodes each input joins. Any two that a chain of inputs joins have a known difference."""

    def __init__(self, info: SignalInfo, inputs: Iterable[int]) -> None:
        self.links: dict[str, list[tuple[str, int, int]]] = {}
        for index in inputs:
            if ends := _ends(info.names[index]):
                self.links.setdefault(ends[0], []).append((ends[1], index, 1))
                self.links.setdefault(ends[1], []).append((ends[0], index, -1))

    def row(self, first: str, second: str, name: str = "") -> Row | None:
        """Derive `first` less `second` by the shortest chain."""
        paths: dict[str, Terms] = {first: ()}
        waiting = deque([first])
        while waiting and second not in paths:
            here = waiting.popleft()
            for there, index, sign in self.links.get(here, ()):
                if there not in paths:
                    paths[there] = (*paths[here], (index, sign))
                    waiting.append(there)
        name = name or f"{first}-{second}"
        return Row(name, paths[second], side=side_of(name)) if paths.get(second) else None


def _electrode(text: str) -> str:
    word = text.strip(" .").upper()
    return next(iter(electrodes_of(word)), word if re.fullmatch("[AM][12]", word) else "")


def _ends(label: str) -> tuple[str, str] | None:
    """Return an input's electrode and its reference, which is nameless if it is the amplifier's own."""
    parts = re.split(r"[-:/_]", re.sub(r"(?i)^(EEG|RAW)[\s._:-]*", "", label.strip()))
    first, second = map(_electrode, [*parts, ""][:2])
    return (first, second) if first else None


def montages(info: SignalInfo, settings: Settings) -> dict[str, DisplayMontage]:
    """Return every montage by its key. ECG, EOG and EMG come last in each standard one."""
    chosen = select_rows(info, settings.source.channels)
    recorded = {index: Row(info.names[index], ((index, 1),), side=side_of(info.names[index])) for index in chosen}
    others = {
        index: Row(channel.name, ((index, 1),), eeg=False, gain=_OTHER_KINDS_GAIN[channel.kind])
        for index, channel in enumerate(info.channels)
        if channel.kind in _OTHER_KINDS_GAIN and channel.unit == "uV" and index not in chosen
    }
    ears = [index for index, own in enumerate(info.channels) if own.unit == "uV" and _is_ear(own.name)]
    wiring, longitudinal, average = _Wiring(info, {*chosen, *ears}), [], []
    if pairs := bipolar(info, chosen):
        derivations = zip(pairs.names, pairs.positive, pairs.negative, strict=True)
        longitudinal = [Row(name, ((a, 1), (b, -1)), side=side_of(name)) for name, a, b in derivations if b is not None]
    if len(chosen) >= _FEWEST_FOR_AVERAGE and (pairs or all(len(electrodes_of(info.names[i])) < 2 for i in chosen)):
        average = [
            Row(f"{(electrodes_of(row.name) or (row.name,))[0]}-Avg", row.terms, averaged=True, side=row.side)
            for row in recorded.values()
        ]
    standard = {
        "bipolar": ("Bipolar", longitudinal, "Needs referential channels with 10-20 labels"),
        "transverse": ("Transverse", _transverse(wiring), "Needs more channels with 10-20 labels"),
        "ears": ("Ear reference", _to_ears(wiring), "Needs A1 and A2, M1 and M2, or TP9 and TP10"),
        "average": ("Average", average, "Needs three or more referential channels"),
        "recorded": ("As recorded", [*recorded.values()], ""),
    }
    found = {
        key: DisplayMontage(title, (*rows, *others.values())) if rows else DisplayMontage(title, (), need)
        for key, (title, rows, need) in standard.items()
    }
    for title, names in map(parse_montage, settings.display.montages):
        rows = {name: _own_row(name, [*recorded.values(), *others.values(), *average], wiring) for name in names}
        absent = ", ".join(name for name, row in rows.items() if not row)
        remark = absent and f"This signal cannot give {absent}"
        found[f"own {title}"] = DisplayMontage(title, tuple(filter(None, rows.values())), remark)
    return found


def _is_ear(label: str) -> bool:
    return (_ends(label) or "-")[0] in ("A1", "A2", "M1", "M2")


def _transverse(wiring: _Wiring) -> list[Row]:
    rows: list[Row] = []
    for chain in map(str.split, _TRANSVERSE):
        for place, name in enumerate(chain):
            # Recorded longitudinal chains join neither the two sides nor the midline, so some pairs cannot be had.
            rows += [*filter(None, (wiring.row(name, other) for other in chain[place + 1 : place + 3]))][:1]
    rows = list(dict.fromkeys(rows))
    return rows if len(rows) >= _FEWEST_TRANSVERSE else []


def _to_ears(wiring: _Wiring) -> list[Row]:
    """Refer each side to its own ear, and the midline to the left one."""
    left, right = next((ears for ears in _EARS if set(ears) <= wiring.links.keys()), _EARS[0])
    scalp = sorted((name for name in wiring.links if side_of(name)), key=_left_first)
    return [row for name in scalp if (row := wiring.row(name, right if side_of(name) == "right" else left))]


def _left_first(name: str) -> int:
    return ("left", "right", "midline").index(side_of(name) or "midline")


def _own_row(name: str, known: Sequence[Row], wiring: _Wiring) -> Row | None:
    """Read a row as an input's label, an electrode against the average, two electrodes, or two labels."""
    by_name = {
        _electrode(row.name).casefold(): row for row in known if not row.averaged and len(electrodes_of(row.name)) == 1
    }
    by_name |= {row.name.casefold(): row for row in known}
    first, second = [*_DASH.split(name, 1), ""][:2]
    usual = "-".join(_electrode(part) or part for part in (first, second) if part)
    if row := by_name.get(name.casefold()) or by_name.get(usual.casefold()):
        return row
    if _electrode(first) and _electrode(second):
        return wiring.row(_electrode(first), _electrode(second), f"{first}-{second}")
    if (one := by_name.get(first.casefold())) and (other := by_name.get(second.casefold())):
        return Row(name, (*one.terms, (other.positive, -1)), side=side_of(name), eeg=one.eeg, gain=one.gain)
    return None
