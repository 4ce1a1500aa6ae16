"""`eegwatch calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegwatch.cli import analysis_options, options
from eegwatch.cli.flags import ANALYSIS, READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.calibration.observation import Observation
    from eegwatch.classifiers.seizure import SeizureModel
    from eegwatch.config.settings import Settings


@takes_settings(*ANALYSIS, *READING)
def command(
    settings: "Settings",
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH...",
            help="A patient's recordings, folders or marked output folders, earliest first; for drowsiness, a source.",
        ),
    ],
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Where to store the model.")] = None,
    shapes: Annotated[
        bool, typer.Option("--shapes", help="Compare the fuzzy paper's nine network shapes instead.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option("--plot", metavar="FILE", help="With --shapes: draw the training.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option("--duration", metavar="SECONDS", help="For drowsiness: how long to listen [120].")
    ] = None,
    jobs: options.Jobs = None,
    as_json: options.Json = False,
) -> None:
    """Make a model for one person, to be used with --model.

    For seizures it learns from X_events.tsv, EDF+ annotations, or alarms marked true or false. It tests itself on
    the later seizures and warns if it is no better than the general model. With --profile drowsiness it stores a
    baseline from two minutes awake.

    \b
    Examples:
      eegwatch calibrate patient7/ --out patient7.json
      eegwatch calibrate night1 night2 --out patient7.json
      eegwatch calibrate patient7/ --shapes --plot shapes.png
      eegwatch calibrate lsl:Muse --profile drowsiness --out me.json
    """
    from eegwatch.batch.pool import usable_cores
    from eegwatch.core.errors import InputError

    threads = settings.analysis.model_copy(update={"jobs": jobs or min(usable_cores(), 8)})
    settings = settings.model_copy(update={"analysis": threads})
    drowsiness = settings.profile == "drowsiness"
    for wrong, complaint in (
        (shapes == (out is not None), "Give either --out FILE, to store a model, or --shapes."),
        (plot and not shapes, "--plot draws the comparison of shapes; add --shapes, or leave it out."),
        (duration is not None and not drowsiness, "--duration is for --profile drowsiness; leave it out."),
        (
            drowsiness and (shapes or len(paths) > 1),
            "A drowsiness baseline takes one source and --out FILE; give those.",
        ),
    ):
        if wrong:
            raise InputError(complaint)
    if out is None:
        _compare_shapes(paths, settings, plot, as_json)
    elif drowsiness:
        _store_baseline(paths[0], settings, out, duration, as_json)
    else:
        _store_patient_model(paths, settings, out, as_json)


def _observe(paths: list[str], settings: "Settings") -> tuple[list["Observation"], "SeizureModel"]:
    from eegwatch.calibration.patient import observe_patient
    from eegwatch.cli.progress import print_notes, progress_bar

    with progress_bar("Analysing") as bar:
        observations, general = observe_patient(
            [Path(path) for path in paths], settings, lambda share: bar.update(share, "Analysing")
        )
    print_notes((seen.case.path, seen.case.recording.info.notes) for seen in observations)
    return observations, general


def _store_patient_model(paths: list[str], settings: "Settings", out: Path, as_json: bool) -> None:
    from eegwatch.calibration.patient import calibrate_patient, check_model_path
    from eegwatch.classifiers.patient import KIND
    from eegwatch.core.text import terminal_safe
    from eegwatch.render.printing import json_text, number, tell, text_table

    check_model_path(out, KIND)
    facts = calibrate_patient(*_observe(paths, settings), out, settings.analysis.sensitivity)
    if as_json:
        print(json_text(facts))
    else:
        print(
            f"Recordings: {len(facts['recordings'])}. Seizures: {facts['seizures']}. "
            f"Alarms marked false: {facts['marked_false']}. Background: {facts['background_s']} s."
        )
        if facts["check"]:
            rows = [
                (name, f"{row['caught']}/{row['seizures']}", row["false_alarms"], number(row["median_delay_s"], ".1f"))
                for name, row in facts["check"].items()
            ]
            print(f"\nTrained on earlier seizures and tested on the later {facts['check']['general']['hours']:.2f} h:")
            print(text_table(("model", "caught", "false alarms", "median delay, s"), rows), end="\n\n")
        print(terminal_safe(f"Stored the model; use it with --model {out}"), flush=True)
    tell(*(f"Warning: {warning}" for warning in facts["warnings"]))


def _compare_shapes(paths: list[str], settings: "Settings", plot: Path | None, as_json: bool) -> None:
    from eegwatch.calibration.shapes import compare_shapes, plot_training, shapes_table
    from eegwatch.render.printing import json_text

    analysis_options.check_plot(plot)
    results = compare_shapes(_observe(paths, settings)[0])
    print(json_text([result.as_dict() for result in results]) if as_json else shapes_table(results))
    if plot:
        plot_training(results, plot)


def _store_baseline(source: str, settings: "Settings", out: Path, duration_s: float | None, as_json: bool) -> None:
    from eegwatch.calibration.patient import check_model_path
    from eegwatch.calibration.vigilance import calibrate_vigilance
    from eegwatch.cli.progress import progress_bar
    from eegwatch.core.text import terminal_safe
    from eegwatch.render.printing import json_text, tell

    check_model_path(out, "vigilance-baseline")
    text = "Listening; sit still and stay wide awake"
    with progress_bar(text) as bar:
        facts = calibrate_vigilance(
            source,
            settings,
            out,
            duration_s=duration_s,
            on_progress=lambda done_s, all_s: bar.update(done_s / all_s, text),
        )
        bar.update(1.0, text)
    stored = f"Stored a baseline from {facts['seconds']} s of {', '.join(facts['channels'])}"
    print(json_text(facts) if as_json else terminal_safe(f"{stored}; use it with --profile drowsiness --model {out}"))
    tell(*(f"Warning: {note}" for note in facts["notes"]))
