"""The score sheet: every figure of `eegwatch score`, as the object that `--json` prints."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eegwatch.core.errors import InputError
from eegwatch.core.results import Alarm
from eegwatch.core.signal import Annotation
from eegwatch.datasets import Entry
from eegwatch.formats.limits import MAX_SPAN_S
from eegwatch.formats.output.reading import read_epochs
from eegwatch.scoring.alarms import WHOLE_HEAD_CHANNELS, delay_s, is_false
from eegwatch.scoring.drowsiness import summarise_drowsiness
from eegwatch.scoring.pairing import pair_up, same_length, without_labels
from eegwatch.scoring.references import Reference, load_references
from eegwatch.scoring.results import Result, find_results
from eegwatch.scoring.seizures import SeizureScore, score_always_on, score_seizures, summarise_seizures
from eegwatch.scoring.vigilance import VigilanceScore, score_vigilance

FORMAT_VERSION = 1


@dataclass(frozen=True)
class _Scored:
    reference: Reference
    result: Result | None
    duration_s: float
    alarms: list[Alarm]
    seizures: SeizureScore
    always_on: SeizureScore
    vigilance: VigilanceScore | None
    n_channels: int | None

    @property
    def montage(self) -> str:
        if self.n_channels is None:
            return "unknown"
        return "whole_head" if self.n_channels >= WHOLE_HEAD_CHANNELS else "few_channels"

    @property
    def entry(self) -> Entry:
        return self.reference.entry


def score_sheet(reference: Path, results: Path, *, sets: Sequence[str] = ()) -> dict[str, Any]:
    """Score `results` against `reference`, each a file or a tree. `sets` limits it to those sets."""
    references = load_references(reference)
    found = without_labels(find_results(results), references)
    pairs = pair_up(references, found)
    if not pairs:
        raise InputError(
            f"No result in {results} pairs with exactly one recording in {reference} (such as {references[0].name}); "
            "give folders that are laid out alike."
        )
    if found[0].path in (results, results.parent) and len(found) == 1:
        references = list(pairs)  # One result was asked about, so the others are not missing.
    chosen = _in_sets(references, sets)
    scored = [_score_one(item, pairs.get(item)) for item in chosen]
    kinds = {kind for item in scored if item.result for kind in item.result.alarm_kinds}
    counted = [item for item in scored if not item.entry.postictal] or scored
    unpaired = [] if len(references) == 1 else sorted(result.name for result in set(found) - set(pairs.values()))
    return {
        "format_version": FORMAT_VERSION,
        "total": _summarise(counted, kinds),
        "sets": _summarise_by(scored, lambda item: item.entry.set, kinds),
        "subjects": _summarise_by(counted, lambda item: item.entry.subject, kinds),
        "montages": _summarise_by(counted, lambda item: item.montage, kinds),
        "recordings": [_recording_row(item) for item in scored],
        "sets_apart": sorted({item.entry.set for item in scored} - {item.entry.set for item in counted}),
        "not_scored": unpaired,
        "notes": [note for item in scored for note in item.reference.notes],
        **_caveats(scored, kinds),
    }


def _in_sets(references: list[Reference], sets: Sequence[str]) -> list[Reference]:
    known = sorted({reference.entry.set for reference in references})
    if unknown := [name for name in sets if name not in known]:
        raise InputError(f"There is no set {unknown[0]!r}; give --sets some of {', '.join(known)}.")
    return [reference for reference in references if not sets or reference.entry.set in sets]


def _summarise_by(scored: list[_Scored], key: Callable[[_Scored], str], kinds: set[str]) -> dict[str, dict[str, Any]]:
    groups = defaultdict(list)
    for item in scored:
        groups[key(item)].append(item)
    return {name: _summarise(groups[name], kinds) for name in sorted(groups)}


def _score_one(reference: Reference, result: Result | None) -> _Scored:
    entry = reference.entry
    events = result.events() if result else []
    last_label_s = max(
        (label.onset_s + label.duration_s for label in (*entry.seizures, *entry.stages, *events)), default=0
    )
    duration_s = reference.duration_s or (result and result.duration_s) or last_label_s
    if duration_s > MAX_SPAN_S:
        raise InputError(f"The times for {reference.name} run to {duration_s:g}; give them in seconds from its start.")
    if late := next((s for s in entry.seizures if reference.duration_s and s.onset_s > duration_s), None):
        raise InputError(
            f"{reference.name} lasts {duration_s:g} s but has a seizure at {late.onset_s:g}; "
            "give times in seconds from its start."
        )
    alarms = [alarm for alarm in (result.alarms() if result else []) if alarm.raised_s <= duration_s]
    return _Scored(
        reference,
        result,
        duration_s,
        alarms,
        score_seizures(entry.subject, entry.seizures, alarms, events, duration_s),
        score_always_on(entry.subject, entry.seizures, duration_s),
        _score_vigilance(entry, result, alarms, duration_s),
        result.count_channels() if result else None,
    )


def _score_vigilance(
    entry: Entry, result: Result | None, alarms: list[Alarm], duration_s: float
) -> VigilanceScore | None:
    awake_throughout = (Annotation(0.0, "W", duration_s),) if entry.set.startswith("awake") else ()
    if not (stages := entry.stages or awake_throughout) or (result and not result.path.is_dir()):
        return None
    # The last second is always given, so that time without results is scored as unknown instead of being left out.
    verdicts = {float(int(duration_s)): "unknown"}
    verdicts |= {
        row.time_s: row.vigilance for row in (read_epochs(result.path) if result else ()) if row.time_s <= duration_s
    }
    return score_vigilance(stages, list(verdicts), list(verdicts.values()), alarms)


def _summarise(scored: list[_Scored], kinds: set[str]) -> dict[str, Any]:
    summary: dict[str, Any] = {
        "recordings": len(scored),
        "subjects": len({item.entry.subject for item in scored}),
        "hours": sum(item.duration_s for item in scored) / 3600,
    }
    if "seizure" in kinds:
        summary |= summarise_seizures([item.seizures for item in scored])
        summary["always_on"] = summarise_seizures([item.always_on for item in scored], resample=False)
    if staged := [(item.entry.subject, item.vigilance) for item in scored if item.vigilance is not None]:
        summary["drowsiness"] = summarise_drowsiness(staged, with_alerts="drowsy" in kinds)
    return summary


def _recording_row(item: _Scored) -> dict[str, Any]:
    seizures, raised = item.entry.seizures, [alarm for alarm in item.alarms if alarm.kind == "seizure"]
    return {
        "name": item.reference.name,
        "set": item.entry.set,
        "subject": item.entry.subject,
        "result": str(item.result.path) if item.result else None,
        "duration_s": item.duration_s,
        "channels": item.n_channels,
        "seizures": [{"onset_s": seizure.onset_s, "delay_s": delay_s(seizure, raised)} for seizure in seizures],
        "false_alarms_at_s": [alarm.raised_s for alarm in raised if is_false(alarm, seizures)],
    }


def _caveats(scored: list[_Scored], kinds: set[str]) -> dict[str, list[str]]:
    """The names of the recordings whose figures need a word of warning, by cause."""
    causes: dict[str, Callable[[_Scored], object]] = {
        "missing": lambda item: item.result is None,
        "other_length": lambda item: item.result and not same_length(item.reference, item.result),
        "unlabelled": lambda item: "seizure" in kinds and not item.entry.labelled,
        "other_profile": lambda item: item.result and item.result.alarm_kinds != kinds,
        "events_only": lambda item: item.result and not item.result.path.is_dir(),
    }
    return {cause: [item.reference.name for item in scored if applies(item)] for cause, applies in causes.items()}
