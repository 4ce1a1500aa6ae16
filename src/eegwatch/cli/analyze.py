"""`eegwatch analyze`."""

import gc
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegwatch.cli import options
from eegwatch.cli.flags import ANALYSIS, READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.batch.run import Batch
    from eegwatch.batch.table import Row
    from eegwatch.config.settings import Settings

_INTERRUPTED = 130
_ALARM_KINDS = ("seizure", "status", "drowsy", "technical")


@takes_settings(*ANALYSIS, *READING)
def command(
    settings: "Settings",
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Recordings, folders, BIDS data sets or live runs' folders.")
    ],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Each recording's results go to DIR/<stem>/.")],
    features: options.Features = False,
    report: options.Report = False,
    jobs: options.Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Analyse recordings at full speed, on all cores.

    A bad file is listed at the end and stops nothing. Run the same command again to resume: a recording is
    redone only if it, the settings or a model changed. DIR/recordings.tsv has a row for each recording.

    \b
    Examples:
      eegwatch analyze night.edf --out results --report
      eegwatch analyze recordings/ --out results --jobs 4
      eegwatch analyze /shared/bids --out /shared/results --scheduler tcp://127.0.0.1:8786
    """
    with _without_collection():
        from eegwatch.batch.run import Batch

    batch = Batch(paths, out, settings, features=features, report=report)
    interrupted = _run(batch, jobs, scheduler)
    _print_outcome(batch, as_json)
    if interrupted:
        print("Interrupted; run the same command again to resume.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED)
    if any(row.status == "failed" for row in batch.rows.values()):
        raise typer.Exit(2 if batch.only_bad_input else 1)


@contextmanager
def _without_collection() -> Iterator[None]:
    """What numba and SciPy make on import lives for ever. Searching it for garbage takes longer than a short file."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _run(batch: "Batch", jobs: int | None, scheduler: str | None) -> bool:
    """Work under a progress bar; True if interrupted."""
    import signal

    from eegwatch.cli.progress import progress_bar

    total = len(batch.rows)
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bar(f"0/{total} recordings") as bar:
            batch.run(
                jobs=jobs,
                scheduler=scheduler,
                on_progress=lambda settled, share: bar.update(share, f"{settled}/{total} recordings"),
                on_note=bar.note,
            )
    except KeyboardInterrupt:
        return True
    finally:
        signal.signal(signal.SIGTERM, handler)
    return False


def _print_channels(rows: "list[Row]") -> None:
    """Recordings with the same channels share one line."""
    from eegwatch.core.text import terminal_safe

    names: dict[str, list[str]] = {}
    for row in rows:
        if row.analysed:
            names.setdefault(row.analysed, []).append(row.source.name)
    for sentence, (first, *others) in names.items():
        print(terminal_safe(f"{first}{f' and {len(others)} more' if others else ''}: {sentence}"), file=sys.stderr)


def _print_outcome(batch: "Batch", as_json: bool) -> None:
    from eegwatch.batch.table import TABLE
    from eegwatch.cli.progress import print_notes
    from eegwatch.core.text import terminal_safe

    rows = list(batch.rows.values())
    done = [row for row in rows if row.status == "done"]
    failed = [row for row in rows if row.status == "failed"]
    if as_json:
        recordings = [row.as_dict(batch.out) | {"reused": row.reused} for row in rows]
        print(json.dumps({"format_version": 1, "table": str(batch.out / TABLE), "recordings": recordings}, indent=2))
    elif done:
        hours = sum(row.facts["duration_s"] for row in done) / 3600
        alarms = (f"{sum(row.facts[f'{kind}_alarms'] for row in done)} {kind}" for kind in _ALARM_KINDS)
        reused = sum(row.reused for row in done)
        print(f"{len(done)} of {len(rows)} recordings done ({reused} were up to date), {hours:.2f} h of signal.")
        print(f"Alarms: {', '.join(alarms)}.")
        print(terminal_safe(f"Results: {done[0].folder if len(rows) == 1 else batch.out / TABLE}"))
    sys.stdout.flush()
    _print_channels(done)
    print_notes((row.source, row.notes) for row in done)
    if failed and len(rows) > 1:
        print(f"{len(failed)} of {len(rows)} failed, and were not analysed:", file=sys.stderr)
    for row in failed:
        reason = row.error if str(row.source) in str(row.error) else f"{row.source}: {row.error}"
        print(terminal_safe(f"  {reason}" if len(rows) > 1 else f"eegwatch: {reason}"), file=sys.stderr)
