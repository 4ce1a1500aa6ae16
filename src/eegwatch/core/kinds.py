"""Telling EEG from the other signals that devices deliver beside it."""

import re
from collections.abc import Sequence

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.units import microvolts_per_unit

VOLTAGE_KINDS = frozenset({"eeg", "ecg", "eog", "emg", "reference"})

# Each pattern has to match one whole word of a label; digits and punctuation end a word.
_WORDS = {
    "ecg": r"[lr]?(ecg|ekg)[a-z]{0,3}",
    "eog": r"[a-z]{0,2}eog[a-z]{0,5}|loc|roc|[hv]eo[lru]?|eye",
    "emg": r"[a-z]?emg[a-z]{0,5}|chin|submental|leg|tib|tibialis",
    "trigger": r"status|d?trig|triggers?|trg|sti|stim|stimulus|markers?|mark|mk|events?|sync|ttl|photic|annotations?",
    "other": (
        r"acc[xyz]?|accel[a-z]*|gyro[a-z]*|mag|magnetometer|ppg|pleth|spo|sao|osat|hr|heart|resp[a-z]*|"
        r"flow|airflow|nasal|thor|thorax|chest|abd|abdo|abdomen|snore|temp|temperature|gsr|eda|erg|aux|auxiliary|"
        r"battery|counter|index|sample|package|packet|time|timestamps?|misc|analog|digital|dig|impedance|quality|"
        r"cq|eq|hsi|interpolated|position|pos|light|sound|vns|ibi|bursts|suppr|unused|other|etco|meg|dc"
    ),
    "reference": r"cms|drl|gnd|ground",
}
_PATTERNS = {kind: re.compile(words) for kind, words in _WORDS.items()}
_BRAIN_TYPES = frozenset({"eeg", "seeg", "ecog", "ieeg", "dbs", "lfp"})
_SAYS_EEG = re.compile(r"(eeg|seeg|ecog)(?![a-z])")
_REFERENCE = re.compile(r"(m[12]|ref|reference|ref_eeg.*|pol \$.*)")
# The 10-5 system, ear, cerebellar and sphenoidal electrodes, which the montage does not use.
_OTHER_SITE = re.compile(r"((af|fp|[ftcpoin]){1,3}p?(z|\d{1,2}h?)|(a|cb|sp|pg)[12])([-:_ .].*)?")
# BioSemi's external electrodes and Nihon Kohden's polygraphy inputs.
_SPARE_INPUT = re.compile(r"exg\d|pol (e|x\d+|bp\d)(-ref)?")
_FEWEST_BESIDE_SPARE_INPUTS = 16
_UNIT_NOT_STATED = frozenset(
    {"", "-", "?", "n/a", "na", "none", "unknown", "counts", "count", "adc", "raw", "au", "a.u."}
)


def unit_is_unstated(unit: str) -> bool:
    """Whether a unit field leaves the scale open, as a blank one or ``counts`` does."""
    return unit.strip().casefold() in _UNIT_NOT_STATED


def channel_kind(label: str, *, unit: str = "", declared_type: str = "") -> str:
    """One of eeg, ecg, eog, emg, reference, trigger and other. What nothing speaks against is EEG.

    The label outranks a declared type of EEG, since many senders give that type to every channel.
    """
    name, declared = label.strip().casefold(), declared_type.strip().casefold()
    if kind := _kind_by_word(name):
        return kind
    if declared not in _BRAIN_TYPES and (kind := _kind_by_word(declared)):
        return kind
    if _REFERENCE.fullmatch(name) or declared == "ref":
        return "reference"
    if microvolts_per_unit(unit) is None and not unit_is_unstated(unit):
        return "other"
    return "eeg"


def channel_kinds(labels: Sequence[str], units: Sequence[str] = (), declared_types: Sequence[str] = ()) -> list[str]:
    """`channel_kind` for a whole device. Where most labels name electrodes, a stray such as ``X1`` is not EEG."""
    blank = [""] * len(labels)
    rows = list(zip(labels, units or blank, declared_types or blank, strict=True))
    kinds = [channel_kind(label, unit=unit, declared_type=declared) for label, unit, declared in rows]
    if "eeg" not in kinds:
        # Electrode names with a unit such as "emotiv" are still EEG, of unknown scale.
        kinds = [
            "eeg" if _names_eeg(label) and channel_kind(label, declared_type=declared) == "eeg" else kind
            for (label, _, declared), kind in zip(rows, kinds, strict=True)
        ]
    candidates = [row for row, kind in enumerate(kinds) if kind == "eeg"]
    n_named = sum(bool(electrodes_of(labels[row]) or _SAYS_EEG.match(labels[row].casefold())) for row in candidates)
    if n_named >= 2 and 2 * n_named > len(candidates):
        strays = [row for row in candidates if rows[row][2].strip().casefold() not in _BRAIN_TYPES]
    else:
        strays = [row for row in candidates if _SPARE_INPUT.fullmatch(labels[row].strip().casefold())]
        strays = strays if len(candidates) - len(strays) >= _FEWEST_BESIDE_SPARE_INPUTS else []
    for row in strays:
        if not _names_eeg(labels[row]):
            kinds[row] = "other"
    return kinds


def _kind_by_word(text: str) -> str | None:
    words = re.findall("[a-z]+", text)
    return next((kind for kind, pattern in _PATTERNS.items() if any(map(pattern.fullmatch, words))), None)


def _names_eeg(label: str) -> bool:
    name = label.strip().casefold()
    return bool(electrodes_of(label) or _SAYS_EEG.match(name) or _OTHER_SITE.fullmatch(name.removeprefix("pol ")))
