"""`eegwatch train`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from eegwatch.cli import options

_MODELS = ("seizure", "vigilance")
# Each process holds the training examples, which can take 2 GB.
_MOST_DEFAULT_JOBS = 4


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Recordings with their seizures or sleep stages.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to put models and figures.")] = Path(
        "eegwatch-models"
    ),
    only: Annotated[
        str | None, typer.Option("--only", metavar="seizure|vigilance", help="Train just this model.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Skip the figures for unseen cohorts and other equipment.")
    ] = False,
    seed: Annotated[int, typer.Option("--seed", metavar="N", min=0, help="The same seed gives the same models.")] = 0,
    jobs: options.Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Rebuild the general models, and measure them by cross-validation between people.

    FOLDER is a CHB-MIT, Siena, Sleep-EDF, TUH or BIDS data set, or holds X.edf with X_events.tsv or X_stages.tsv.
    It may have an index.tsv that names each recording's subject, and in train_for the models that may learn from it.
    Use a result with --model DIR/seizure.json or --model DIR/vigilance.json.

    \b
    Examples:
      eegwatch train recordings/ --out models
      eegwatch train chb-mit/ --only seizure --quick --out models
    """
    from eegwatch.batch.pool import usable_cores
    from eegwatch.cli.progress import print_notes, progress_bar
    from eegwatch.core.errors import InputError
    from eegwatch.datasets import load_corpus
    from eegwatch.training.seizure import train_seizure
    from eegwatch.training.vigilance import train_vigilance

    if only not in (None, *_MODELS):
        raise InputError(f"--only is {only!r}; give {' or '.join(_MODELS)}.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give a folder to --out.")
    entries = load_corpus(folder)
    print_notes((entry.path, entry.notes) for entry in entries)
    present = {"seizure": any(entry.seizures for entry in entries), "vigilance": any(entry.stages for entry in entries)}
    # With neither kind of label, the seizure model's own complaint names the remedy.
    wanted = [only] if only else [name for name in _MODELS if present[name]] or ["seizure"]
    jobs = jobs or min(usable_cores(), _MOST_DEFAULT_JOBS)
    figures = {}
    with progress_bar("Training") as bar:
        if not only and len(wanted) == 1:
            bar.note(f"The folder has labels for the {wanted[0]} model at most, so the other is left out.")
        if "seizure" in wanted:
            figures["seizure"] = train_seizure(
                folder, out, seed=seed, jobs=jobs, scheduler=scheduler, quick=quick, on_progress=bar.update
            )
        if "vigilance" in wanted:
            figures["vigilance"] = train_vigilance(folder, out, seed=seed, jobs=jobs, on_progress=bar.update)
            for note in figures["vigilance"]["notes"]:
                bar.note(f"Warning: {note}")
    print(json.dumps(figures, indent=1) if as_json else _text(figures, out))


def _text(figures: dict[str, Any], out: Path) -> str:
    from eegwatch.core.text import terminal_safe

    lines = []
    if seizure := figures.get("seizure"):
        lines += _table("Sensitivity", seizure["held_out"])
        lines += _table("Unseen cohort", seizure["unseen_cohorts"])
        lines += _table("Robustness", seizure["robustness"])
        lines += _table("Part of the model", seizure["ablations"])
    if vigilance := figures.get("vigilance"):
        lines += _vigilance_table(
            {"held out": vigilance["held_out"], **vigilance["robustness"], **vigilance["ablations"]}
        )
    for name, own in figures.items():
        path, more = out / f"{name}.json", out / f"{name}-figures.json"
        lines.append(terminal_safe(f"Wrote {path} ({own['model_version']}); all its figures are in {more}."))
    return "\n".join(lines)


def _vigilance_table(rows: dict[str, dict[str, Any]]) -> list[str]:
    lines = [f"{'Vigilance':<32}{'Kappa':>12}{'Onsets caught':>18}{'Median delay':>14}{'False alerts':>19}"]
    for name, row in rows.items():
        kappa = "-" if row["kappa"] is None else f"{row['kappa']:.2f}"
        caught = f"{row['onsets_caught']} of {row['onsets']}"
        delay = "-" if row["median_delay_s"] is None else f"{row['median_delay_s']:.1f} s"
        false = f"{row['false_alerts']} in {row['awake_s'] / 3600:.1f} h"
        lines.append(f"{name.replace('_', ' '):<32}{kappa:>12}{caught:>18}{delay:>14}{false:>19}")
    return [*lines, ""]


def _table(title: str, rows: dict[str, dict[str, Any]]) -> list[str]:
    lines = [f"{title:<32}{'Caught':>12}{'False alarms':>18}{'Median delay':>14}{'Post-ictal alarms':>19}"]
    for name, row in rows.items():
        caught, false = f"{row['caught']} of {row['seizures']}", f"{row['false_alarms']} in {row['hours']:.1f} h"
        delay = "-" if row["median_delay_s"] is None else f"{row['median_delay_s']:.1f} s"
        postictal = f"{row['postictal_alarms']} in {row['postictal_recordings']}"
        lines.append(f"{name:<32}{caught:>12}{false:>18}{delay:>14}{postictal:>19}")
    return [*lines, ""] if rows else []
