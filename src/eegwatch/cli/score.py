"""`eegwatch score`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from eegwatch.cli import options


def command(
    reference: Annotated[
        Path,
        typer.Argument(
            metavar="REFERENCE",
            help="An events or stages table, EDF+ file, CHB-MIT summary or Sleep-EDF hypnogram, or a folder of them.",
        ),
    ],
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="An output folder or SzCORE events table, or a folder of them.")
    ],
    sets: Annotated[str | None, typer.Option("--sets", metavar="A,B,...", help="Score only these sets.")] = None,
    as_json: options.Json = False,
) -> None:
    """Score results against annotations, by set and subject, with 95% intervals.

    Gives seizures caught, delay, false alarms, SzCORE event and sample scores, PI and QV, beside an alarm that is
    always on. False alarms a day are also given separately for recordings with 14 or more analysed channels. Where
    there are sleep stages it also gives kappa, sleep onsets caught and false alerts.

    \b
    Examples:
      eegwatch score night_events.tsv results/night
      eegwatch score recordings/ results/ --json
      eegwatch score chb01/chb01-summary.txt results/chb01
    """
    from eegwatch.scoring.sheet import score_sheet
    from eegwatch.scoring.text import sheet_text

    sheet = score_sheet(reference, results, sets=options.split_names(sets))
    print(json.dumps(sheet, indent=2, allow_nan=False) if as_json else sheet_text(sheet))
