"""`eegwatch focus`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from eegwatch.cli import analysis_options as shared
from eegwatch.cli import options
from eegwatch.cli.flags import READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.classifiers.focus import FocusModel
    from eegwatch.config.settings import Settings
    from eegwatch.papers.excerpt import Excerpt
    from eegwatch.papers.focus.ranking import ChannelRank

command = Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="""Tell focal from non-focal channels by EMD and phase-plot areas. Meant for intracranial EEG.

\b
Examples:
  eegwatch focus train bern_barcelona/ --out focus.json
  eegwatch focus rank implant.edf --model focus.json
  eegwatch focus areas implant.edf --channels LH1 --plot imfs.png
""",
)

Window = Annotated[int, Option("--window", metavar="SAMPLES", help="Each window's length; a shorter file is one.")]


@command.command()
@takes_settings(*READING)
def areas(
    settings: "Settings",
    file: shared.File,
    window: Window = 10_000,
    start: shared.Start = None,
    end: shared.End = None,
    json: options.Json = False,
    plot: shared.Plot = None,
) -> None:
    """The ellipse areas of each channel's first four IMFs. The plot shows the first window.

    \b
    Example:
      eegwatch focus areas Data_F_Ind0125.txt --rate 512 --plot imfs.png
    """
    from eegwatch.classifiers.focus import INTRACRANIAL_NOTICE
    from eegwatch.papers.focus.areas import areas_json, areas_text, measure_areas
    from eegwatch.render.printing import json_text, tell

    shared.check_plot(plot)
    excerpt = shared.read_excerpt(file, settings.source, start, end)
    tell(INTRACRANIAL_NOTICE)
    results = measure_areas(excerpt, window)
    print(json_text([areas_json(result) for result in results]) if json else areas_text(results))
    if plot:
        from eegwatch.papers.plots.focus import plot_imfs

        plot_imfs(plot, next(excerpt.windows(window), excerpt))


@command.command()
@takes_settings(*READING)
def train(
    settings: "Settings",
    paths: Annotated[
        list[Path] | None, Argument(metavar="[PATH...]", help="Bern-Barcelona's folders or zip files, as downloaded.")
    ] = None,
    focal: Annotated[list[Path] | None, Option(metavar="PATH", help="Focal files, of any set; repeatable.")] = None,
    non_focal: Annotated[list[Path] | None, Option(metavar="PATH", help="Non-focal files; repeatable.")] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the model to this .json file.")] = None,
    kernel: Annotated[str, Option(metavar="linear|polynomial|rbf", help="The saved model's kernel.")] = "rbf",
    folds: Annotated[int, Option(metavar="N", help="How many folds; a file stays in one.")] = 5,
    seed: Annotated[int, Option(metavar="N", help="Shuffles the files into folds.")] = 0,
    window: Window = 10_000,
    start: shared.Start = None,
    end: shared.End = None,
    json: options.Json = False,
    plot: shared.Plot = None,
) -> None:
    """Cross-validate linear, polynomial and RBF SVMs on focal and non-focal files, and save one.

    \b
    Examples:
      eegwatch focus train bern_barcelona/ --out focus.json --plot areas.png
      eegwatch focus train --focal bonn/S --non-focal bonn/N --non-focal bonn/F --rate 173.61
    """
    from eegwatch.papers.focus.training import train_focus, training_json, training_text
    from eegwatch.papers.saving import check_new_files
    from eegwatch.render.printing import json_text, tell

    check_new_files([out], (".json",))
    shared.check_plot(plot)
    training = train_focus(
        focal or (),
        non_focal or (),
        bern_barcelona=paths or (),
        kernel=kernel,
        folds=folds,
        seed=seed,
        window_samples=window,
        rate_hz=settings.source.rate_hz,
        unit=settings.source.unit,
        channels=settings.source.channels,
        stream=settings.source.stream,
        start_s=start,
        end_s=end,
        track=shared.with_progress,
    )
    tell(*training.examples.skipped)
    print(json_text(training_json(training)) if json else training_text(training))
    if out:
        training.model.save(out)
        tell(f"Saved the {kernel} model to {out}.")
    if plot:
        from eegwatch.papers.plots.focus import plot_areas_by_class

        plot_areas_by_class(plot, training.examples)


@command.command()
@takes_settings(*READING)
def rank(
    settings: "Settings",
    source: Annotated[str, Argument(metavar="SOURCE", help="A file, lsl, lsl:NAME, brainflow:BOARD or sim:SCENARIO.")],
    model: Annotated[Path, Option(metavar="FILE", help="A model from `focus train`.")],
    speed: Annotated[str | None, Option(metavar="X|max", help="Replay a file or scenario as if it were live.")] = None,
    start: shared.Start = None,
    end: shared.End = None,
    duration: options.Duration = None,
    json: options.Json = False,
    plot: shared.Plot = None,
) -> None:
    """Rank channels, the most focal first. A live source gives a new ranking after each window, until Ctrl-C.

    \b
    Examples:
      eegwatch focus rank implant.edf --model focus.json --plot ranking.png
      eegwatch focus rank lsl:Implant --model focus.json --json
    """
    from eegwatch.classifiers.focus import INTRACRANIAL_NOTICE, load_focus_model
    from eegwatch.core.errors import InputError
    from eegwatch.papers.excerpt import choose_excerpt
    from eegwatch.papers.focus.live import LiveRanking
    from eegwatch.render.printing import tell
    from eegwatch.sources.opening import open_source
    from eegwatch.sources.replay import ReplaySource

    if duration is not None:
        if end is not None:
            raise InputError("--end and --duration both say when to stop; give one of them.")
        end = (start or 0.0) + duration
    shared.check_plot(plot)
    machine = load_focus_model(model)
    opened = open_source(source, settings, speed=options.parse_speed(speed or "max"))
    tell(INTRACRANIAL_NOTICE)
    ranking = []
    if isinstance(opened, ReplaySource) and speed is None:
        ranking = _rank_offline(choose_excerpt(opened.recording, settings.source.channels, start, end), machine, json)
    else:
        live = LiveRanking(opened, machine, tell, channels=settings.source.channels, start_s=start, end_s=end)
        with suppress(KeyboardInterrupt):
            for time_s, ranking in live:
                _print_ranking(ranking, time_s, json)
    if plot and ranking:
        from eegwatch.papers.plots.focus import plot_ranking

        plot_ranking(plot, ranking)


def _rank_offline(excerpt: "Excerpt", model: "FocusModel", json: bool) -> list["ChannelRank"]:
    from eegwatch.papers.focus.ranking import FocusRanker
    from eegwatch.render.printing import tell

    ranker = FocusRanker(model, excerpt.info.names, excerpt.rate_hz)
    tell(*excerpt.info.notes, *ranker.warnings)
    for window in shared.with_progress(list(excerpt.windows(ranker.window_samples)), "Windows"):
        ranker.push(window.read())
    ranker.check_ranked()
    _print_ranking(ranker.ranking(), excerpt.start_s + ranker.ranked_s, json)
    return ranker.ranking()


def _print_ranking(ranking: list["ChannelRank"], time_s: float, json: bool) -> None:
    from eegwatch.papers.focus.ranking import ranking_json, ranking_text
    from eegwatch.render.printing import json_text

    text = json_text(ranking_json(ranking, time_s), indent=None) if json else ranking_text(ranking, time_s) + "\n"
    print(text, flush=True)
