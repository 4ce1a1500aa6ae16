"""Which result belongs to which reference."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeAlias

from eegwatch.datasets.discovery import stem_of
from eegwatch.datasets.labels import EVENTS_SUFFIX, table_beside
from eegwatch.scoring.references import Reference, recording_key
from eegwatch.scoring.results import Result

_Key: TypeAlias = tuple[str, ...]
_LENGTH_TOLERANCE_S = 2.0


class _Rule(NamedTuple):
    reference_keys: Callable[[Reference], list[_Key]]
    result_keys: Callable[[Result], list[_Key]]
    needs_same_length: bool


def _source(recording: Path | None) -> list[_Key]:
    if recording is None:
        return []
    recording = recording.resolve()
    return [(*recording.parent.parts, recording_key(stem_of(recording)))]


def _name(item: Reference | Result) -> list[_Key]:
    path = PurePosixPath(item.name)
    return [(*path.parts[:-1], recording_key(path.name))]


def _endings(keys: list[_Key]) -> list[_Key]:
    return [key[start:] for key in keys for start in range(len(key))]


# The surest first: the very file analysed, the same place in both trees, then one tree lying deeper than the other.
_RULES = (
    _Rule(lambda reference: _source(reference.entry.path), lambda result: _source(result.source), False),
    _Rule(_name, _name, False),
    _Rule(_name, lambda result: _endings(_name(result) + _source(result.source)), True),
    _Rule(lambda reference: _endings(_name(reference)), _name, True),
)


def same_length(reference: Reference, result: Result) -> bool:
    """True also where either is unknown."""
    if reference.duration_s is None or result.duration_s is None:
        return True
    return abs(reference.duration_s - result.duration_s) <= _LENGTH_TOLERANCE_S


def without_labels(results: list[Result], references: Sequence[Reference]) -> list[Result]:
    """Where output folders lie among the recordings, a reference's own table must not stand in for a missing one."""
    if not any(result.path.is_dir() for result in results):
        return results
    tables = (table_beside(reference.entry.path, EVENTS_SUFFIX) for reference in references)
    own = {table.resolve() for table in tables if table}
    return [result for result in results if result.path.resolve() not in own]


def pair_up(references: Sequence[Reference], results: Sequence[Result]) -> dict[Reference, Result]:
    """Each reference's result. A pairing that is in doubt is not made."""
    if len(references) == len(results) == 1:
        return {references[0]: results[0]}
    pairs: dict[Reference, Result] = {}
    for rule in _RULES:
        used = set(pairs.values())
        unpaired = [reference for reference in references if reference not in pairs]
        pairs |= _pair_by(rule, unpaired, [result for result in results if result not in used])
    return pairs


def _pair_by(rule: _Rule, references: list[Reference], results: list[Result]) -> dict[Reference, Result]:
    holders = defaultdict(list)
    for result in results:
        for key in rule.result_keys(result):
            holders[key].append(result)
    candidates = {
        reference: {
            result
            for key in rule.reference_keys(reference)
            for result in holders.get(key, ())
            if not rule.needs_same_length or same_length(reference, result)
        }
        for reference in references
    }
    claims = Counter(result for found in candidates.values() for result in found)
    return {
        reference: result
        for reference, found in candidates.items()
        for result in found
        if len(found) == claims[result] == 1
    }
