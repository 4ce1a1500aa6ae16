"""`eegwatch fuzzy`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegwatch.cli import analysis_options, options
from eegwatch.cli.flags import READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*READING)
def command(
    settings: "Settings",
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A recording, or plain columns of numbers with --rate.")
    ] = None,
    at: Annotated[
        int | None, typer.Option("--at", metavar="SECONDS", help="List the rules that fired in the epoch ending here.")
    ] = None,
    rules: Annotated[bool, typer.Option("--rules", help="Print the memberships and rules, to read or edit.")] = False,
    start: analysis_options.Start = None,
    end: analysis_options.End = None,
    plot: analysis_options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Give each channel's six-letter risk code for every second, and the rules behind it.

    The letters run from U (normal) through W, X and Y to Z (very high).

    \b
    Examples:
      eegwatch fuzzy night.edf --start 55 --end 90 --plot codes.png
      eegwatch fuzzy night.edf --at 80
      eegwatch fuzzy --rules > rules.toml
    """
    from eegwatch.classifiers.fuzzy import fuzzy_to_dict, fuzzy_to_text
    from eegwatch.core.errors import InputError
    from eegwatch.core.text import terminal_safe
    from eegwatch.formats.opening import open_as_set
    from eegwatch.papers.fuzzy_codes import find_codes, plot_fuzzy
    from eegwatch.pipeline.models import load_models
    from eegwatch.render.printing import json_text, tell

    if rules == (path is not None):
        raise InputError("Give either a recording, for its codes, or --rules.")
    if rules + (at is not None) + (start is not None or end is not None) > 1:
        raise InputError("--rules, --at and a time range exclude each other; give one of them.")
    analysis_options.check_plot(plot)
    system, codes = load_models(settings).fuzzy, None
    if path is None:
        print(json_text(fuzzy_to_dict(system)) if as_json else fuzzy_to_text(system).rstrip())
    else:
        recording = open_as_set(path, settings.source)
        tell(*recording.info.notes)
        span_s = (start or 0, math.inf if end is None else end) if at is None else (at, at)
        codes = find_codes(recording, settings, system, *span_s)
        if as_json:
            print(json_text(list(codes.records(with_rules=at is not None))))
        else:
            print(codes.table() if at is None else "\n".join(map(terminal_safe, codes.explanation())))
    if plot:
        plot_fuzzy(plot, system, codes)
