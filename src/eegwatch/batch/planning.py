"""Deciding which recordings there are, and which folder each one's results go to."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from eegwatch.batch.provenance import read_provenance
from eegwatch.core.errors import InputError
from eegwatch.core.paths import full_path
from eegwatch.datasets.discovery import holds_signal, is_run_folder, stem_of, walk
from eegwatch.datasets.labels import is_label_file
from eegwatch.formats import output
from eegwatch.formats.catalogue import format_of, is_unreadable_recording, why_unreadable
from eegwatch.formats.output.reading import is_output_folder
from eegwatch.formats.sidecars import header_of, recording_files

# Nobody takes these for recordings: documents, pictures, a data set's own tables, and our results.
_PAPERWORK = re.compile(
    r".*\.(json|jsonl|md|pdf|html?|png|jpe?g|svg|docx?|toml|ya?ml|log|py|m)|(readme|licen[cs]e|changes|records|sha256sums).*"
    r"|(.*_)?(channels|electrodes|scans|sessions|participants|index|recordings)\.tsv|.*\.reviewed\.tsv"
)
_MOST_FILES_NAMED = 20


@dataclass
class Plan:
    folders: dict[Path, Path] = field(default_factory=dict)
    """Each recording's output folder."""
    unreadable: dict[Path, str] = field(default_factory=dict)
    """Recordings in a format that cannot be read, and folders that cannot be listed, with the reason."""
    notes: list[str] = field(default_factory=list)


def make_plan(paths: Sequence[Path], out: Path) -> Plan:
    if missing := next((path for path in paths if not path.exists()), None):
        raise InputError(f"There is no file or folder {missing}; check the path.")
    plan = Plan()
    wished: dict[Path, Path] = {}
    others: list[Path] = []
    for path in paths:
        for source, name in _recordings(path, plan, others, alone=len(paths) == 1):
            wished.setdefault(full_path(source), out / name)
    _account_for(others, wished, plan)
    if not wished and not plan.unreadable:
        nothing = f"No recording was found in {paths[0]}; give EEG files, or folders that hold some."
        raise InputError(" ".join([nothing, *plan.notes]))
    _assign_folders(wished, plan)
    return plan


def _recordings(path: Path, plan: Plan, others: list[Path], *, alone: bool) -> Iterator[tuple[Path, Path]]:
    def note_unreadable(folder: Path, error: OSError) -> None:
        plan.unreadable[folder] = f"{folder} cannot be listed ({error.strerror}); check its permissions."

    if path.is_dir() and not (is_run_folder(path) or _stands_for_a_replay(path)):
        for found in walk(path, on_error=note_unreadable):
            if holds_signal(found):
                yield found, found.parent.relative_to(path) / stem_of(found)
            else:
                others.append(found)
    elif alone or path.is_dir() or holds_signal(path):
        yield path, Path(stem_of(path))
    else:
        others.append(path)


def _stands_for_a_replay(folder: Path) -> bool:
    """The results of `run` on a file or scenario, with no recording among them."""
    return is_output_folder(folder) and not any(map(holds_signal, walk(folder)))


def _account_for(others: list[Path], recordings: Iterable[Path], plan: Plan) -> None:
    """Name every file that is not analysed, unless it belongs to a recording or plainly is none."""
    companions: set[Path] = set()
    for recording in recordings if others else ():
        with suppress(InputError, OSError):  # Analysing it will say what is wrong.
            companions.update(recording_files(recording))
    passed_over = []
    for path in map(full_path, others):
        if path in companions or _PAPERWORK.fullmatch(path.name.casefold()):
            continue
        try:
            if is_label_file(path) or (path.name in output.RESULT_FILES and is_output_folder(path.parent)):
                continue
            if is_unreadable_recording(path) and not header_of(path) and format_of(path) is None:
                plan.unreadable[path] = why_unreadable(path)
                continue
        except OSError as error:
            plan.unreadable[path] = f"{path} cannot be read ({error.strerror}); check that it is there."
            continue
        passed_over.append(path)
    if passed_over:
        n_more = len(passed_over) - _MOST_FILES_NAMED
        names = ", ".join(path.name for path in passed_over[:_MOST_FILES_NAMED]) + f" and {n_more} more" * (n_more > 0)
        plan.notes.append(f"Passed over, as no recording that eegwatch reads (`eegwatch info FILE` says why): {names}.")


def _assign_folders(wished: dict[Path, Path], plan: Plan) -> None:
    """A recording keeps the folder that it had. Failing that it gets its stem, or `stem-2` and so on."""
    earlier = {source: next(_earlier_folders(source, wish), None) for source, wish in wished.items()}
    # Compared without case, so that the results can be copied to any system.
    taken = {str(folder).casefold() for folder in earlier.values() if folder}
    reserved = {str(wish).casefold() for wish in wished.values()}
    for source, wish in wished.items():
        folder = earlier[source] or next(
            folder
            for folder in _candidates(wish)
            if str(folder).casefold() not in taken
            and (folder == wish or str(folder).casefold() not in reserved)
            and _is_open_to(folder, source)
        )
        taken.add(str(folder).casefold())
        plan.folders[source] = folder
        if folder != wish and not earlier[source]:
            plan.notes.append(f"The results of {source} go to {folder}, because {wish.name} is taken.")


def _candidates(wish: Path) -> Iterator[Path]:
    yield wish
    yield from (wish.with_name(f"{wish.name}-{number}") for number in count(2))


def _earlier_folders(source: Path, wish: Path) -> Iterator[Path]:
    """The folders that name this source. The search outlasts a few that were deleted or never finished."""
    absent = 0
    for folder in _candidates(wish):
        if (provenance := read_provenance(folder)) and provenance.source == str(source):
            yield folder
        if (absent := 0 if provenance else absent + 1) > 8:
            return


def _is_open_to(folder: Path, source: Path) -> bool:
    """Another recording's folder is not, unless that is the same recording, moved or copied."""
    try:
        if provenance := read_provenance(folder):
            return provenance.is_of(source)
    except (OSError, InputError):
        return False
    return folder.resolve() != source and not folder.is_file()
