"""recordings.tsv: one row for each recording in the output folder."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from eegwatch.batch.provenance import PROVENANCE_FILE, Provenance, read_provenance
from eegwatch.core.errors import InputError
from eegwatch.core.signal import Channel, SignalInfo
from eegwatch.core.text import spreadsheet_safe
from eegwatch.datasets.discovery import natural_order
from eegwatch.datasets.stored_run import load_run_summary
from eegwatch.dsp.montage import choose_montage, describe_montage
from eegwatch.formats.output.files import replace_text
from eegwatch.formats.output.reading import read_summary
from eegwatch.formats.output.rows import table_text
from eegwatch.formats.tables import read_table

TABLE = "recordings.tsv"
FACTS = (
    "duration_s", "usable_s", "seizure_alarms", "in_seizure_s", "status_alarms", "drowsy_alarms", "technical_alarms",
)  # fmt: skip
COLUMNS = ("folder", "status", *FACTS, "source", "error", "notes", "analysed")


@dataclass(frozen=True)
class Row:
    source: Path
    folder: Path | None
    status: Literal["done", "failed", "pending", "outdated"] = "pending"
    """``outdated`` results come from an earlier run with other settings or models."""
    facts: dict[str, float] = field(default_factory=dict)
    error: str | None = None
    reused: bool = False
    notes: tuple[str, ...] = ()
    """What had to be assumed in reading the recording."""
    analysed: str | None = None
    """A sentence that names the channels that were analysed, and those that were not."""

    @classmethod
    def finished(cls, source: Path, folder: Path, provenance: Provenance, *, reused: bool = False) -> "Row":
        try:
            notes = tuple(load_run_summary(folder).source.notes)
        except InputError as error:
            notes = (str(error),)
        return cls(source, folder, "done", provenance.facts, reused=reused, notes=notes, analysed=_analysed(folder))

    def as_dict(self, out: Path) -> dict[str, object]:
        folder = self.folder.relative_to(out).as_posix() if self.folder else None
        facts = {name: self.facts.get(name) for name in FACTS}
        remarks = {"error": self.error, "notes": " ".join(self.notes) or None, "analysed": self.analysed}
        return {"folder": folder, "status": self.status, **facts, "source": str(self.source), **remarks}


def _analysed(folder: Path) -> str | None:
    try:
        summary = read_summary(folder)
        source, settings = summary["source"], summary["settings"]
        info = SignalInfo(tuple(Channel(own["name"], own["kind"]) for own in source["channels"]), source["rate_hz"])
        derive = settings["analysis"]["montage"] == "auto"
        return describe_montage(info, choose_montage(info, settings["source"]["channels"], derive=derive))
    except (InputError, LookupError, TypeError):
        return None


def check_table_is_ours(out: Path) -> None:
    if (out / TABLE).exists():
        try:
            read_table(out / TABLE, ("folder", "status", "seizure_alarms", "source"))
        except InputError:
            raise InputError(f"{out / TABLE} was not written by `analyze`; move it, or change --out.") from None


def write_table(out: Path, rows: Iterable[Row], method_sha256: str) -> None:
    """Write this run's rows, and one for each folder that other runs left in `out`."""
    rows = list(rows)
    listed = {row.folder for row in rows}
    for folder in {path.parent for path in out.rglob(PROVENANCE_FILE)} - listed:
        if (provenance := read_provenance(folder)) and provenance.facts:
            row = Row.finished(Path(provenance.source), folder, provenance)
            rows.append(
                row if provenance.method_sha256 == method_sha256 else replace(row, status="outdated", analysed=None)
            )
    rows.sort(key=lambda row: natural_order(row.folder or row.source))
    cells = [
        ["n/a" if value is None else spreadsheet_safe(str(value)) for value in row.as_dict(out).values()]
        for row in rows
    ]
    replace_text(out / TABLE, table_text([COLUMNS, *cells], "\t"))
