"""Deciding which recordings there are, and which folder each one's results go to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from eegwatch.batch.provenance import read_provenance
from eegwatch.core.errors import InputError
from eegwatch.core.paths import full_path
from eegwatch.datasets.discovery import holds_signal, is_run_folder, stem_of, walk


@dataclass
class Plan:
    folders: dict[Path, Path] = field(default_factory=dict)
    """Each recording's output folder."""
    unreadable: dict[Path, str] = field(default_factory=dict)
    """Input folders that could not be listed, with the reason."""
    notes: list[str] = field(default_factory=list)


def make_plan(paths: Sequence[Path], out: Path) -> Plan:
    if missing := next((path for path in paths if not path.exists()), None):
        raise InputError(f"There is no file or folder {missing}; check the path.")
    plan = Plan()
    wished: dict[Path, Path] = {}
    for path in paths:
        for source, name in _recordings(path, plan, alone=len(paths) == 1):
            wished.setdefault(full_path(source), out / name)
    if not wished and not plan.unreadable:
        raise InputError(f"No recording was found in {paths[0]}; give EEG files, or folders that hold some.")
    _assign_folders(wished, plan)
    return plan


def _recordings(path: Path, plan: Plan, *, alone: bool) -> Iterator[tuple[Path, Path]]:
    def note_unreadable(folder: Path, error: OSError) -> None:
        plan.unreadable[folder] = f"{folder} cannot be listed ({error.strerror}); check its permissions."

    if path.is_dir() and not is_run_folder(path):
        for found in walk(path, on_error=note_unreadable):
            if holds_signal(found):
                yield found, found.parent.relative_to(path) / stem_of(found)
    elif alone or holds_signal(path):
        yield path, Path(stem_of(path))
    else:
        plan.notes.append(f"Passed over {path}, which is not a recording.")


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
