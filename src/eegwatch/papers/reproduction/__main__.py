"""Rebuild the page: ``python -m eegwatch.papers.reproduction DATA_FOLDER PAGE``."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.datasets import load_corpus
from eegwatch.papers.reproduction.dimension import dimension_section
from eegwatch.papers.reproduction.focus import focus_section
from eegwatch.papers.reproduction.fuzzy import fuzzy_section
from eegwatch.papers.reproduction.page import paragraph
from eegwatch.papers.reproduction.suppression import suppression_section
from eegwatch.render.printing import tell

_NEEDED = (
    "segments/bonn", "segments/bern_barcelona",
    "eeg/chbmit_ictal", "eeg/chbmit_onset", "eeg/siena_spliced", "eeg/sleep_night",
)  # fmt: skip
_INTRODUCTION = (
    "What each of the [four papers](methods.md) claims, beside what this implementation measures on public data. "
    "The command `make reproduction` rebuilds this page from `$EEGWATCH_DATA`, verdicts included; do not edit it "
    "by hand. These are not the papers' own recordings, so a disagreement says that a claim does not carry over to "
    "these data. The monitor's own accuracy is on [another page](accuracy.md)."
)
_CREDIT = (
    "The recordings and their labels are the work of: Andrzejak and others, 2001 (Bonn); Andrzejak, Schindler and "
    "Rummel, 2012 (Bern-Barcelona); Shoeb and Guttag (CHB-MIT); Detti, Vatti and Zabalo Manrique de Lara (Siena); and "
    "St Vincent's University Hospital with University College Dublin (the night of sleep). The last three are from "
    "PhysioNet."
)


def _sections(data: Path) -> Iterator[list[str]]:
    if missing := [name for name in _NEEDED if not (data / name).is_dir()]:
        raise InputError(f"{data} lacks {', '.join(missing)}; give the folder that holds eeg/ and segments/.")
    entries = load_corpus(data / "eeg")
    yield ["# The papers, reproduced", paragraph(_INTRODUCTION)]
    yield fuzzy_section(entries)
    yield dimension_section(data / "segments" / "bonn", entries)
    yield focus_section(data / "segments")
    yield suppression_section(entries)
    yield ["## Data", paragraph(_CREDIT)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the four papers' claims and write them up as Markdown.")
    parser.add_argument("data", type=Path, help="the folder that holds eeg/ and segments/")
    parser.add_argument("page", type=Path, help="the file to write")
    arguments = parser.parse_args()
    blocks = []
    try:
        for section in _sections(arguments.data):
            tell(section[0].lstrip("# "))
            blocks += section
        arguments.page.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    except (EegwatchError, OSError) as error:
        parser.exit(2 if isinstance(error, InputError) else 1, f"{error}\n")


if __name__ == "__main__":
    main()
