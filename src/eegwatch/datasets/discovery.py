"""Finding the recordings in a folder."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from eegwatch.formats.catalogue import FOLDER_FORMATS
from eegwatch.formats.opening import is_recording

# A BIDS data set keeps copies and by-products in these, which would count each recording twice.
_BIDS_EXTRAS = frozenset({"code", "derivatives", "phenotype", "sourcedata", "stimuli"})
_BIDS_FORMATS = (".bdf", ".edf", ".set", ".vhdr")


def natural_order(path: Path) -> list[tuple[str, int]]:
    """A sort key by which ``run-2`` comes before ``run-10``."""
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", path.as_posix())]


def stem_of(path: Path) -> str:
    """The name without its extension, counting ``.fif.gz`` as one. A run's folder keeps its whole name."""
    if path.is_dir() and path.suffix.lower() not in FOLDER_FORMATS:
        return path.resolve().name
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def is_run_folder(path: Path) -> bool:
    """Whether this folder is one recording: the rolled-over files of a live run, or a vendor's format such as MFF."""
    return path.is_dir() and is_recording(path)


def walk(folder: Path, *, on_error: Callable[[Path, OSError], None] | None = None) -> Iterator[Path]:
    """Every visible file and run folder below `folder`, in natural order. Links are followed once."""
    seen: set[Path] = set()
    waiting = [folder]
    while waiting:
        path = waiting.pop()
        try:
            if not path.is_dir() or is_run_folder(path):
                yield path
            elif path.resolve() not in seen:
                seen.add(path.resolve())
                waiting += sorted(_children(path), key=natural_order, reverse=True)
        except OSError as error:
            if on_error is None:
                raise
            on_error(path, error)


def _children(folder: Path) -> list[Path]:
    hidden = _BIDS_EXTRAS if (folder / "dataset_description.json").is_file() else frozenset()
    return [
        path
        for path in folder.iterdir()
        if not path.name.startswith(".") and path.name != "__MACOSX" and path.name not in hidden
    ]


def holds_signal(path: Path) -> bool:
    """Whether this is a recording rather than a table or a note. One that git-annex has yet to fetch counts."""
    if path.is_symlink() and not path.exists():
        return path.suffix.lower() in _BIDS_FORMATS
    return is_recording(path)
