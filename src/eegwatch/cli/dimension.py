"""`eegwatch dimension`."""

from functools import partial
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
    start: shared.Start = None,
    end: shared.End = None,
    window: Annotated[float | None, Option(metavar="SECONDS", help="Analyse each window of this length.")] = None,
    delay: Annotated[int | None, Option(metavar="SAMPLES", help="Default: from the autocorrelation.")] = None,
    delay_factor: Annotated[float, Option(metavar="1..3", help="Multiplies the default delay.")] = 1.0,
    embedding: Annotated[int | None, Option(metavar="M", help="Default: from false nearest neighbours.")] = None,
    theiler: Annotated[int | None, Option(metavar="SAMPLES", help="Never pair points this close in time.")] = None,
    json: options.Json = False,
    plot: shared.Plot = None,
) -> None:
    """Correlation dimension, box-counting dimension, largest Lyapunov exponent and ASLE of each channel.

    \b
    Examples:
      eegwatch dimension S001.txt --rate 173.61 --plot dimension.png
      eegwatch dimension night.edf --channels C3 --start 600 --end 900 --window 10 --embedding 10 --json
    """
    from eegwatch.dsp.chaos.analysis import analyze_dimension
    from eegwatch.papers.dimension import dimension_json, dimension_text, measure_channels
    from eegwatch.render.printing import json_text, warn_by_channel

    shared.check_plot(plot)
    excerpt = shared.read_excerpt(file, settings.source, start, end)
    analyze = partial(analyze_dimension, delay=delay, delay_factor=delay_factor, embedding=embedding, theiler=theiler)
    results = list(shared.with_progress(measure_channels(excerpt, analyze, window), "Channels", len(excerpt.rows)))
    print(json_text([dimension_json(result) for result in results]) if json else dimension_text(results))
    warn_by_channel((result.channel, sentence) for result in results for sentence in result.warnings)
    if plot:
        from eegwatch.papers.plots.dimension import plot_dimension

        plot_dimension(plot, results)
