"""Naming the beds that the station monitors itself, and their folders."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.formats.output.writing import check_replaceable, new_run_folder
from eegwatch.monitor.publishing.messages import short_line


@dataclass(frozen=True)
class BedPlan:
    spec: str
    name: str
    out: Path | None
    """None leaves a live source's folder to the settings."""

    def resumed(self) -> "BedPlan":
        """For a further run, which must leave the folder of the one before as it is."""
        if self.out is None or not self.out.exists():
            return self
        return replace(self, out=self.out.with_name(f"{self.out.name}_{new_run_folder(self.out.parent).name}"))


def plan_beds(specs: Sequence[str], names: Sequence[str], out: Path | None) -> list[BedPlan]:
    """Name each source's bed and folder. Raises `InputError` before any bed starts."""
    if names and len(names) != len(specs):
        raise InputError(f"There are {len(specs)} sources but {len(names)} names; give --bed once for each, in order.")
    if any("://" in spec for spec in specs):
        raise InputError("A source looks like a notification address; give --notify before each address.")
    plans: list[BedPlan] = []
    for index, spec in enumerate(specs):
        stem = name = short_line(names[index] if names else _default_name(spec), 58) or "bed"
        number = 1
        # Told apart as folders, which on Windows and macOS ignore case.
        while folder_name(name).casefold() in (folder_name(plan.name).casefold() for plan in plans):
            name = f"{stem} ({(number := number + 1)})"
        plans.append(BedPlan(spec, name, out / folder_name(name) if out else None))
    for folder in filter(None, (out, *(plan.out for plan in plans))):
        check_replaceable(folder)
    return plans


def _default_name(spec: str) -> str:
    scheme, _, rest = spec.partition(":")
    return (rest or scheme) if scheme.lower() in ("lsl", "brainflow", "sim") else Path(spec).stem


def folder_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "bed"
