"""A patient's recordings with what is known about them, from annotations or from a user's marks on alarms."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.config.settings import Settings, SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.formats import output
from eegwatch.formats.output.reading import is_output_folder, read_alarms, read_marks, read_summary
from eegwatch.review.archive.stamps import input_sha256, read_stamp
from eegwatch.review.corpus.discovery import holds_signal, walk
from eegwatch.review.corpus.entries import named_subject
from eegwatch.review.corpus.labels import LabelFinder
from eegwatch.review.scoring.alarms import end_s

# How long an alarm outlasts its seizure, roughly.
_ALARM_TAIL_S = 12.0


@dataclass(frozen=True)
class Case:
    """One recording. Whatever lies in none of its spans is background."""

    path: Path
    source: SourceSettings
    seizures: tuple[Annotation, ...] = ()
    false_alarms: tuple[Annotation, ...] = ()
    unjudged: tuple[Annotation, ...] = ()
    """Alarms that nobody marked, and time that the run never reached."""
    marked: bool = False
    """Whether it came from an output folder."""


def find_cases(paths: Sequence[Path], settings: Settings) -> list[Case]:
    """The cases in the order given, and by name within a folder: that is taken for their order in time."""
    cases: dict[Path, Case] = {}
    finder = LabelFinder()
    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file or folder {path}; check the path.")
        for found in _candidates(path, alone=len(paths) == 1):
            if is_output_folder(found):
                case = _marked_case(found, settings.source)
            else:
                case = Case(found, settings.source, finder.seizures(found) or ())
            cases[case.path.resolve()] = _merged(cases.get(case.path.resolve()), case)
    if len(subjects := {named_subject(path) for path in cases} - {None}) > 1:
        names = " and ".join(sorted(map(str, subjects))[:2])
        raise InputError(f"These recordings are of several people, such as {names}; give those of one patient.")
    _check_seizures(list(cases.values()))
    return list(cases.values())


def _candidates(path: Path, *, alone: bool) -> Iterator[Path]:
    if is_output_folder(path) or (alone and path.is_file()):
        yield path
        return
    for found in walk(path):
        if found.name == output.SUMMARY and is_output_folder(found.parent):
            yield found.parent
        elif holds_signal(found):
            yield found


def _merged(earlier: Case | None, case: Case) -> Case:
    """A recording given with its output folder counts once. Annotations know of missed seizures, so they lead."""
    if earlier is None:
        return case
    annotated, marked = sorted((earlier, case), key=lambda item: item.marked)
    known = replace(marked, false_alarms=annotated.false_alarms + marked.false_alarms)
    return replace(known, seizures=annotated.seizures, unjudged=()) if annotated.seizures else known


def _marked_case(folder: Path, chosen: SourceSettings) -> Case:
    summary, marks = read_summary(folder), read_marks(folder)
    try:
        then, duration_s = summary["settings"]["source"], float(summary["duration_s"])
        live, recorded = summary["source"]["live"], summary["source"]["path"]
        # A live run stored its signal in microvolts at the right rate, whatever the source claimed.
        source = SourceSettings(
            **{key: then[key] for key in (["channels"] if live else ["channels", "rate_hz", "unit"])}
        )
        path = folder if live else Path(recorded or "")
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{folder / output.SUMMARY} is damaged ({error!r}); leave that folder out.") from error
    if not (holds_signal(folder) if live else recorded and path.exists()):
        raise InputError(f"The signal behind {folder} is gone ({recorded or 'it was not recorded'}); leave it out.")
    if (stamp := read_stamp(folder)) and stamp.input_sha256 != input_sha256(path):
        raise InputError(f"{path} has changed since the alarms in {folder} were raised; leave that folder out.")
    spans: dict[bool | None, list[Annotation]] = {True: [], False: [], None: []}
    for alarm in read_alarms(folder):
        if alarm.kind == "seizure":
            onset_s = alarm.raised_s if alarm.onset_s is None else alarm.onset_s
            last_s = max(alarm.raised_s, min(end_s(alarm) - _ALARM_TAIL_S, duration_s))
            spans[marks.get(alarm.id)].append(Annotation(onset_s, alarm.id, last_s - onset_s))
    # The run may have stopped before the file did.
    unseen = Annotation(duration_s, "not analysed", math.inf)
    source = source.model_copy(update=chosen.model_dump(exclude_defaults=True))
    return Case(path, source, tuple(spans[True]), tuple(spans[False]), (*spans[None], unseen), marked=True)


def _check_seizures(cases: list[Case]) -> None:
    if not any(case.seizures for case in cases):
        raise InputError(
            "No seizure is marked, and a model needs both seizures and background; put X_events.tsv beside each X.edf, "
            "annotate the EDF+ file, or mark an alarm as true in `eegwatch view`."
        )
    for case in cases:
        if brief := next((seizure for seizure in case.seizures if seizure.duration_s <= 0), None):
            raise InputError(f"The seizure at {brief.onset_s:g} s in {case.path} has no end; give it a duration.")
