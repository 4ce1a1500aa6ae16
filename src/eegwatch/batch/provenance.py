"""analysis.json: what a folder's results were made from, so that a later run can tell whether they still hold."""

import hashlib
import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.config.settings import Settings
from eegwatch.core.version import __version__
from eegwatch.formats.output.files import replace_text
from eegwatch.formats.sidecars import recording_files

PROVENANCE_FILE = "analysis.json"
_FORMAT_VERSION = 1
_SETTINGS_WITHOUT_EFFECT: dict[str, Any] = {
    "publish": True,
    "notify": True,
    "key": True,
    "display": True,
    "board": True,
    "recording": True,
    "source": {"wait_s"},
    "alarms": {"sound", "pause_s", "volume", "reminder_s", "quick_notes"},
    "analysis": {"jobs", "models", "fuzzy_rules"},
}


@dataclass(frozen=True)
class Provenance:
    source: str
    input_state: str
    """Sizes and times of the input's files: quick to compare, but changed by a mere copy."""
    input_sha256: str
    method_sha256: str
    """Covers the settings, the models and the program's version."""
    facts: dict[str, float]
    """The recording's row in the table. Empty until the results are all in place."""

    def is_of(self, source: Path) -> bool:
        """Whether the input is the same. An older stamp may cover a header alone, without its data files."""
        return self.input_sha256 == input_sha256(source) or (
            source.is_file() and self.input_sha256 == _digest([source])
        )

    def write(self, folder: Path) -> None:
        replace_text(
            folder / PROVENANCE_FILE, json.dumps({"format_version": _FORMAT_VERSION, **asdict(self)}, indent=2) + "\n"
        )


def read_provenance(folder: Path) -> Provenance | None:
    try:
        document = json.loads((folder / PROVENANCE_FILE).read_bytes())
        provenance = Provenance(**{field.name: document[field.name] for field in fields(Provenance)})
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return None
    sound = isinstance(provenance.source, str) and isinstance(provenance.facts, dict)
    return provenance if sound and document.get("format_version") == _FORMAT_VERSION else None


def input_state(source: Path) -> str:
    states = (path.stat() for path in recording_files(source))
    return " ".join(f"{state.st_size}:{state.st_mtime_ns}:{state.st_ctime_ns}" for state in states)


def input_sha256(source: Path) -> str:
    return _digest(recording_files(source))


def method_sha256(settings: Settings) -> str:
    analysis = settings.analysis
    shipped = sorted(path for path in SHIPPED_MODELS.iterdir() if path.is_file())
    chosen = [*analysis.models, *filter(None, [analysis.fuzzy_rules])]
    return _digest(shipped + chosen, __version__ + settings.model_dump_json(exclude=_SETTINGS_WITHOUT_EFFECT))


def _digest(paths: list[Path], text: str = "") -> str:
    digest = hashlib.sha256(text.encode())
    for path in paths:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
