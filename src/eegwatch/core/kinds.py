"""Telling EEG from the other signals that devices deliver beside it, by label, declared type and unit."""

import re
from collections import Counter
from collections.abc import Sequence

from eegwatch.core.electrodes import electrodes_of, names_a_site
from eegwatch.core.label_words import kind_by_word, words_of
from eegwatch.core.units import is_other_quantity, microvolts_per_unit, unit_is_unstated

VOLTAGE_KINDS = frozenset({"eeg", "ecg", "eog", "emg", "reference"})

_BRAIN_TYPES = frozenset({"eeg", "seeg", "ecog", "ieeg", "dbs", "lfp"})
_SAYS_EEG = re.compile(r"(eeg|seeg|ecog)(?![a-z])")
_REGIONS = re.compile(r"(pre)?frontal|central|temporal|parietal|occipital|vertex|forehead|scalp|ear")
# What a device calls an input whose place it does not know.
_NUMBERED_INPUT = re.compile(r"((exg ?)?(ch|chan|channel)|electrode|input|signal|raw)?[ ._#-]*\d*")
_REFERENCE = re.compile(r"(m[12]|v?ref|(vertex )?reference|ref_eeg.*|(pol )?\$.*)")
_GROUND_WORDS = frozenset({"cms", "drl", "gnd", "ground"})
# Sleep laboratories call the two eye electrodes E1 and E2; on a geodesic net these are the first of many.
_EYE_ELECTRODE = re.compile(r"(eeg )?(e[12]|[isl]o[12])(?![a-z0-9]).*")
# BioSemi's external electrodes and Nihon Kohden's polygraphy inputs.
_SPARE_INPUT = re.compile(r"exg\d|pol (e|x\d+|bp\d)(-ref)?")
_FEWEST_BESIDE_SPARE_INPUTS = 16
_FEWEST_IN_A_SERIES = 4


def channel_kind(label: str, *, unit: str = "", declared_type: str = "") -> str:
    """One of eeg, ecg, eog, emg, reference, trigger and other. What nothing speaks against is EEG.

    The label outranks a declared type of EEG, since many senders give that type to every channel.
    """
    name, declared = _plain(label), _plain(declared_type)
    if kind := kind_by_word(label):
        return kind
    if declared not in _BRAIN_TYPES and (kind := kind_by_word(declared)):
        return kind
    is_ground = not electrodes_of(label) and not _GROUND_WORDS.isdisjoint(words_of(f"{label} {declared}"))
    if is_ground or _REFERENCE.fullmatch(name) or declared == "ref":
        return "reference"
    return "other" if is_other_quantity(unit) else "eeg"


def channel_kinds(labels: Sequence[str], units: Sequence[str] = (), declared_types: Sequence[str] = ()) -> list[str]:
    """`channel_kind` for a whole device, where each label is also judged by the company that it keeps."""
    units, types = units or [""] * len(labels), [_plain(declared) for declared in declared_types or [""] * len(labels)]
    rows = list(zip(labels, units, types, strict=True))
    kinds = [channel_kind(label, unit=unit, declared_type=declared) for label, unit, declared in rows]
    if not any(kind == "eeg" and names_eeg(label) for label, kind in zip(labels, kinds, strict=True)):
        # A unit that would leave no electrode is the field that is wrong.
        kinds = [
            "eeg" if names_eeg(label) and channel_kind(label, declared_type=declared) == "eeg" else kind
            for (label, _, declared), kind in zip(rows, kinds, strict=True)
        ]
    candidates = [row for row, kind in enumerate(kinds) if kind == "eeg"]
    series = Counter(_series(labels[row]) for row in candidates)
    n_named = sum(bool(electrodes_of(labels[row]) or _SAYS_EEG.match(_plain(labels[row]))) for row in candidates)
    mostly_named = n_named >= 2 and 2 * n_named > len(candidates)
    has_company = any(may_be_eeg(labels[row]) for row in candidates)
    has_voltages = any(microvolts_per_unit(units[row]) for row in candidates if names_eeg(labels[row]))
    types_tell = bool(set(types) - _BRAIN_TYPES - {""})
    n_beside_spares = sum(not _SPARE_INPUT.fullmatch(_plain(labels[row])) for row in candidates)
    for row in candidates:
        label, unit, declared = rows[row]
        in_a_series = _series(label) is not None and series[_series(label)] >= _FEWEST_IN_A_SERIES
        if n_named and not in_a_series and _EYE_ELECTRODE.fullmatch(_plain(label)):
            kinds[row] = "eog"
        elif names_eeg(label) or (declared in _BRAIN_TYPES and types_tell):
            continue
        elif _SPARE_INPUT.fullmatch(_plain(label)):
            kinds[row] = "other" if mostly_named or n_beside_spares >= _FEWEST_BESIDE_SPARE_INPUTS else "eeg"
        elif may_be_eeg(label) or in_a_series:
            lacks_unit = has_voltages and microvolts_per_unit(unit) is None
            kinds[row] = "other" if lacks_unit or (mostly_named and declared not in _BRAIN_TYPES) else "eeg"
        elif has_company or _is_odd_beside_voltages(unit, [units[other] for other in candidates]):
            kinds[row] = "other"
    return kinds


def names_eeg(label: str) -> bool:
    """Whether the label itself says that this is EEG: by an electrode, a region of the head, or the word."""
    return bool(names_a_site(label) or _SAYS_EEG.match(_plain(label)) or any(map(_REGIONS.fullmatch, words_of(label))))


def may_be_eeg(label: str) -> bool:
    """Whether the label names EEG, or merely numbers an input."""
    return names_eeg(label) or bool(_NUMBERED_INPUT.fullmatch(_plain(label)))


def _plain(text: str) -> str:
    return text.strip().casefold()


def _series(label: str) -> str | None:
    """What the contacts of one depth electrode, or the wires of one bundle, have in common."""
    match = re.match(r"(\D*)\d", _plain(label))
    return match[1] if match else None


def _is_odd_beside_voltages(unit: str, units: Sequence[str]) -> bool:
    is_odd = microvolts_per_unit(unit) is None and not unit_is_unstated(unit)
    return is_odd and 2 * sum(microvolts_per_unit(other) is not None for other in units) >= len(units)
