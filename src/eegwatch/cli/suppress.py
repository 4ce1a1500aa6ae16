"""`eegwatch suppress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eegwatch.cli import analysis_options as shared
from eegwatch.cli import options
from eegwatch.cli.flags import READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*READING)
def command(
    settings: "Settings",
    file: shared.File,
    mode: shared.Mode = None,
    a: shared.FactorA = None,
    b: shared.FactorB = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the new signal: .edf, .bdf or .csv.")] = None,
    removed: Annotated[Path | None, Option(metavar="FILE", help="Write the original less the new signal.")] = None,
    difference: Annotated[Path | None, Option(metavar="FILE", help="Write the paper's equation 2.1.")] = None,
    start: shared.Start = None,
    end: shared.End = None,
    json: options.Json = False,
    plot: shared.Plot = None,
) -> None:
    """Suppress a signal's amplitude, or amplify it with factors above 1, and give its ASLE before and after.

    \b
    Examples:
      eegwatch suppress seizure.edf --a 0.75 --out smaller.edf --removed removed.edf
      eegwatch suppress S001.txt --rate 173.61 --mode variable --a 0.8 --plot suppress.png
      eegwatch suppress seizure.edf --a 2 --out larger.csv
    """
    import numpy as np

    from eegwatch.dsp.suppression import choose_factors, suppress
    from eegwatch.papers.saving import check_new_files, save_signals
    from eegwatch.papers.suppression import offset_warnings, suppression_json, suppression_text
    from eegwatch.render.printing import json_text, warn_by_channel

    factors = choose_factors(a, b, mode)
    outputs = {"suppressed": out, "removed": removed, "difference": difference}
    check_new_files(outputs.values())
    shared.check_plot(plot)
    excerpt = shared.read_excerpt(file, settings.source, start, end)
    results = {name: suppress(row, *factors) for name, row in zip(excerpt.info.names, excerpt.read(), strict=True)}
    for part, path in outputs.items():
        if path:
            samples = np.array([getattr(result, part) for result in results.values()])
            save_signals(path, excerpt.info, samples, excerpt.annotations)
    print(json_text([suppression_json(*item) for item in results.items()]) if json else suppression_text(results))
    warn_by_channel(offset_warnings(results))
    if plot:
        from eegwatch.papers.plots.suppression import plot_suppression

        plot_suppression(plot, results, excerpt.rate_hz, excerpt.start_s)
