"""Changing the output folders: only ever those that an earlier `analyze` stamped, or that hold no results."""

import json
import secrets
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from eegwatch.batch.provenance import PROVENANCE_FILE, Provenance, input_sha256, input_state, read_provenance
from eegwatch.batch.task import Draft, Task
from eegwatch.core.errors import InputError
from eegwatch.formats import output
from eegwatch.formats.output.files import replace_text
from eegwatch.formats.output.reading import is_output_folder, read_summary
from eegwatch.formats.output.writing import check_replaceable

_ALWAYS_WRITTEN = (output.ALARMS, output.EVENTS, output.EPOCHS, output.SUMMARY)
_DRAFTS_PREFIX = ".eegwatch-drafts-"


def current_provenance(task: Task) -> Provenance | None:
    """The folder's stamp, if its results are complete and would come out the same again."""
    provenance = read_provenance(task.folder)
    needed = _ALWAYS_WRITTEN + (output.FEATURES,) * task.features
    if provenance is None or not provenance.facts or provenance.method_sha256 != task.method_sha256:
        return None
    if not all((task.folder / name).is_file() for name in needed):
        return None
    now = replace(provenance, source=str(task.source), input_state=input_state(task.source))
    if now != provenance:
        if input_sha256(task.source) != provenance.input_sha256:
            return None
        _name_source(task.folder, task.source)
        now.write(task.folder)
    return now


def _name_source(folder: Path, source: Path) -> None:
    """`view` and the report find the signal through the summary, so it follows a recording that has moved."""
    summary = read_summary(folder)
    summary["source"]["path"] = str(source)
    replace_text(folder / output.SUMMARY, json.dumps(summary, indent=2) + "\n")


def check_ours(folder: Path) -> None:
    """Raise `InputError` if new results here would replace anything but our own earlier ones."""
    if read_provenance(folder) is None:
        if foreign := next(
            (name for name in (*output.RESULT_FILES, PROVENANCE_FILE) if (folder / name).exists()), None
        ):
            raise InputError(f"{folder} holds a {foreign} that `analyze` did not write; give --out another folder.")
    elif is_output_folder(folder):
        check_replaceable(folder)


def publish(draft: Draft, folder: Path) -> None:
    """Move a finished draft into place. If this is cut short, the stamp still says that the work is to do."""
    check_ours(folder)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    replace(draft.provenance, facts={}).write(folder)
    for name in output.RESULT_FILES:
        if (draft.folder / name).exists():
            shutil.move(draft.folder / name, folder / name)
        else:
            (folder / name).unlink(missing_ok=True)
    draft.provenance.write(folder)
    shutil.rmtree(draft.folder.parent, ignore_errors=True)


@contextmanager
def drafts_folder(out: Path) -> Iterator[Path]:
    """A hidden folder for this run's unfinished work. Those of runs that were killed are removed."""
    for stale in out.glob(_DRAFTS_PREFIX + "*"):
        if (stale / "lock").is_file() and _is_unlocked(stale):
            shutil.rmtree(stale, ignore_errors=True)
    drafts = out / (_DRAFTS_PREFIX + secrets.token_hex(4))
    try:
        drafts.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{out} cannot be written ({error.strerror}); give --out another folder.") from error
    try:
        # SQLite is the standard library's one portable lock that ends with its process.
        with closing(sqlite3.connect(drafts / "lock")) as lock:
            with suppress(sqlite3.Error):
                lock.execute("BEGIN EXCLUSIVE")
            yield drafts
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


def _is_unlocked(drafts: Path) -> bool:
    try:
        with closing(sqlite3.connect(drafts / "lock", timeout=0)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error:
        return False
    return True
