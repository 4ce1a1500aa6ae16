"""A corpus: each recording with its set, subject and labels."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.core.signal import Annotation
from eegwatch.datasets.discovery import holds_signal, stem_of, walk
from eegwatch.datasets.labels import LabelFinder, is_hypnogram
from eegwatch.formats.tables import read_table

INDEX_NAME = "index.tsv"
TRAIN_FOR = ("all", "seizure", "vigilance", "none")

_SUBJECT_PATTERNS = (
    r"(?:^|/)(sub-[A-Za-z0-9]+)",
    r"(?:^|/)(chb\d\d)",
    r"(?:^|/)(PN\d\d)",
    r"(?:^|/)(S[CT][47]\d\d)\d",
    r"(?:^|/)([A-Za-z0-9]+)_s\d{3}_t\d{3}\.",
)
# CHB-MIT's case 21 is its patient 1 again, recorded a year and a half later.
_SAME_PERSON = {"chb21": "chb01"}


@dataclass(frozen=True)
class Entry:
    """One recording. Times are seconds from its first sample."""

    path: Path
    set: str
    subject: str
    seizures: tuple[Annotation, ...] = ()
    stages: tuple[Annotation, ...] = ()
    labelled: bool = True
    """False where nothing says whether there are seizures; the recording is then taken to have none."""
    train_for: str = "all"
    """Which models may learn from it, one of `TRAIN_FOR`. The others are only scored on it."""
    notes: tuple[str, ...] = ()
    """Sentences for the user about what was amiss in its labels."""

    def may_train(self, model: str) -> bool:
        return self.train_for in ("all", model)

    @property
    def postictal(self) -> bool:
        """Sets named ``*_after`` follow seizures. They are not normal background, and are scored apart."""
        return self.set.endswith("_after")


def load_corpus(folder: Path) -> list[Entry]:
    """The recordings that `index.tsv` lists or, without one, all below `folder`."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give one that holds recordings and their annotations.")
    if (index := read_index(folder)) is None:
        paths = [path for path in walk(folder) if not is_hypnogram(path) and holds_signal(path)]
        index = {path: (*guess_set_and_subject(path, folder), "all") for path in paths}
    if missing := next((path for path in index if not path.exists()), None):
        raise InputError(f"{missing} is listed but does not exist; restore it, or remove it from {INDEX_NAME}.")
    finder = LabelFinder()
    entries = [make_entry(path, name, subject, finder, role) for path, (name, subject, role) in index.items()]
    if not any(entry.labelled or entry.stages for entry in entries):
        raise InputError(f"{folder} holds no annotated recording; put X_events.tsv beside each X.edf.")
    return entries


def make_entry(path: Path, set_name: str, subject: str, finder: LabelFinder, train_for: str = "all") -> Entry:
    seizures = finder.seizures(path)
    return Entry(
        path,
        set_name,
        subject,
        seizures or (),
        finder.stages(path),
        seizures is not None,
        train_for,
        tuple(finder.notes(path)),
    )


def read_index(folder: Path) -> dict[Path, tuple[str, str, str]] | None:
    """Each listed recording's set, subject and `train_for`; None if the folder has no index."""
    if not (folder / INDEX_NAME).is_file():
        return None
    index = {}
    spellings: dict[str, str] = {}

    def as_first_spelt(name: str) -> str:
        # A person counted twice would end up on both sides of a split.
        return spellings.setdefault(unicodedata.normalize("NFKC", name).casefold(), name)

    for row in read_table(folder / INDEX_NAME, ("path", "subject")):
        path = folder / row["path"].replace("\\", "/")
        if not row["path"] or path in index:
            problem = f"lists {row['path']!r} twice" if row["path"] else "has a row without a path"
            raise InputError(f"{folder / INDEX_NAME} {problem}; give each recording one row.")
        set_name, subject = guess_set_and_subject(path, folder)
        if (role := (row.get("train_for") or "all").casefold()) not in TRAIN_FOR:
            raise InputError(f"{folder / INDEX_NAME} has train_for {role!r}; give one of {', '.join(TRAIN_FOR)}.")
        index[path] = (as_first_spelt(row.get("set") or set_name), as_first_spelt(row["subject"] or subject), role)
    return index


def guess_set_and_subject(path: Path, root: Path) -> tuple[str, str]:
    """The set is the top folder. The subject is a BIDS, CHB-MIT, Siena, Sleep-EDF or TUH name, else the second folder.

    Failing both, it is the file's name up to the first ``_`` or ``-``.
    """
    folders = path.relative_to(root).parts[:-1] if path.is_relative_to(root) else ()
    subject = named_subject(Path(*folders, path.name))
    if subject is None:
        subject = folders[1] if len(folders) > 1 else re.split(r"(?<=.)[_-]", stem_of(path))[0]
    in_a_set = bool(folders) and _SAME_PERSON.get(folders[0], folders[0]) != subject
    if in_a_set and subject.startswith("sub-"):
        # Every BIDS data set has a sub-01 of its own.
        return folders[0], f"{folders[0]}/{subject}"
    return folders[0] if in_a_set else root.resolve().name, subject


def named_subject(path: Path) -> str | None:
    """The person, where the path follows the naming of BIDS or of a well-known data set."""
    matches = (re.search(pattern, path.as_posix()) for pattern in _SUBJECT_PATTERNS)
    return next((_SAME_PERSON.get(match[1], match[1]) for match in matches if match), None)
