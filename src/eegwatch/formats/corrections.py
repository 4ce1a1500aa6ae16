"""The file of a reviewer's corrections: a JSON object a line, to which lines are only ever added."""

import hashlib
import json
import os
import secrets
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from eegwatch.core.errors import InputError
from eegwatch.core.paths import full_path
from eegwatch.core.text import decode_text
from eegwatch.formats.catalogue import is_plain_folder
from eegwatch.formats.limits import read_small_file
from eegwatch.formats.output import CORRECTIONS
from eegwatch.formats.output.files import replace_text

FORMAT_VERSION = 1

Action = Literal["add_seizure", "move", "confirm", "reject", "add_note", "edit_note", "delete", "undo"]
_Seconds = Annotated[float, Field(ge=0, le=1e9)]


class Correction(BaseModel):
    model_config = ConfigDict(extra="allow", frozen=True, allow_inf_nan=False)

    format_version: Literal[1] = 1
    id: str = Field(default_factory=lambda: secrets.token_hex(4))
    clock: str = Field(default_factory=lambda: datetime.now().astimezone().isoformat(timespec="seconds"))
    reviewer: str
    action: Action
    target: str
    """The seizure, alarm or note; for ``undo``, the `id` of a correction."""
    onset_s: _Seconds = 0.0
    end_s: _Seconds = 0.0
    text: str = ""
    recording_start: str = ""
    """For a bare recording, its start, so that another one of the same name does not inherit the corrections."""


def corrections_path(reviewed: Path) -> Path:
    """Return a file in the output folder, or beside the recording, or the user's own if that place is read-only."""
    if is_plain_folder(reviewed):
        return reviewed / CORRECTIONS
    beside = reviewed.with_name(f"{reviewed.name}.{CORRECTIONS}")
    digest = hashlib.sha256(os.fsencode(full_path(reviewed))).hexdigest()[:12]
    own = user_data_path("eegwatch", appauthor=False) / "reviews" / digest / beside.name
    return own if own.exists() or not os.access(beside.parent, os.W_OK) else beside


def companion_path(corrections: Path, name: str) -> Path:
    """Return the place of another file that belongs with these corrections."""
    return corrections.with_name(corrections.name.removesuffix(CORRECTIONS) + name)


def read_corrections(path: Path) -> list[Correction]:
    return [_parsed(path, number, line) for number, line in enumerate(_lines(path), 1) if line.strip()]


def add_correction(path: Path, correction: Correction, earlier: list[Correction]) -> None:
    """Replace the file in one step, so that a crash leaves no broken line. A new file begins with `earlier`."""
    lines = [json.dumps(each.model_dump()) for each in (*(read_corrections(path) or earlier), correction)]
    if path.name != CORRECTIONS:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    replace_text(path, "\n".join([*lines, ""]))


def _lines(path: Path) -> list[str]:
    text = decode_text(read_small_file(path)).replace("\r\n", "\n").replace("\r", "\n") if path.exists() else ""
    return text.rstrip().split("\n") if text.strip() else []


def _parsed(path: Path, number: int, line: str) -> Correction:
    try:
        fields = json.loads(line)
        if (version := fields["format_version"]) != FORMAT_VERSION:
            raise InputError(f"{path} has corrections of format {version!r}; upgrade eegwatch to read them.")
        return Correction.model_validate({"id": None, **fields})
    except InputError:
        raise
    except (ValidationError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"Line {number} of {path} is not a correction; mend or remove that line.") from error
