"""`eegwatch titrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eegwatch.cli import analysis_options as shared
from eegwatch.cli import options
from eegwatch.cli.flags import READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings

_TRIALS_HELP = "A table with a row for each trial: intensity, and the mean absolute amplitude (uV) before and after."


@takes_settings(*READING)
def command(
    settings: "Settings",
    trials: Annotated[Path, Argument(metavar="TRIALS", help=_TRIALS_HELP)],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="The recording to suppress; gives I(t).")] = None,
    mode: shared.Mode = None,
    a: shared.FactorA = None,
    b: shared.FactorB = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write I(t) to this .csv file.")] = None,
    start: shared.Start = None,
    end: shared.End = None,
    json: options.Json = False,
    plot: shared.Plot = None,
) -> None:
    """The theoretical stimulation I(t) that would suppress a recording. It never drives a device.

    TRIALS needs the columns intensity, before and after.

    \b
    Examples:
      eegwatch titrate trials.csv
      eegwatch titrate trials.csv seizure.edf --channels F7-T7 --a 0.75 --out current.csv --plot titrate.png
    """
    import numpy as np

    from eegwatch.core.errors import InputError
    from eegwatch.dsp.suppression import choose_factors, suppress
    from eegwatch.dsp.titration import titrate
    from eegwatch.papers.saving import check_new_files, save_signals
    from eegwatch.papers.suppression import offset_warnings
    from eegwatch.papers.titration import read_trials, titration_json, titration_text, titration_warnings
    from eegwatch.render.printing import json_text, warn_by_channel

    if out and not file:
        raise InputError("I(t) follows from a recording; name one after the table of trials.")
    factors = choose_factors(a, b, mode)
    check_new_files([out], (".csv",))
    shared.check_plot(plot)
    line = titrate(*read_trials(trials))
    results, rate_hz, start_s = {}, 0.0, 0.0
    if excerpt := file and shared.read_excerpt(file, settings.source, start, end):
        results = {name: suppress(row, *factors) for name, row in zip(excerpt.info.names, excerpt.read(), strict=True)}
        rate_hz, start_s = excerpt.rate_hz, excerpt.start_s
    currents = {name: line.stimulation(result) for name, result in results.items()}
    if out and excerpt:
        save_signals(out, excerpt.info, np.array(list(currents.values())))
    report = titration_json(line, currents, rate_hz)
    print(json_text(report) if json else titration_text(report))
    warn_by_channel([*offset_warnings(results), *titration_warnings(report)])
    if plot:
        from eegwatch.papers.plots.suppression import plot_titration

        plot_titration(plot, line, currents, rate_hz, start_s)
