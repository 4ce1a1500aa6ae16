"""`eegwatch ward`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from eegwatch.cli import options
from eegwatch.cli.flags import ANALYSIS, MUTE, NETWORK, NO_RECORD, PUBLISH, READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(MUTE, NO_RECORD, *NETWORK, *ANALYSIS, *READING)
def command(
    settings: "Settings",
    context: Context,
    sources: Annotated[
        list[str] | None,
        Argument(metavar="[SOURCE]...", help="Raw sources to monitor here, as for `run`.", show_default=False),
    ] = None,
    bed: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Name each SOURCE in turn; or, with none, watch only these beds. Repeatable."),
    ] = None,
    headless: Annotated[bool, Option("--headless", help="Show a table instead of a window.")] = False,
    json: options.JsonLines = False,
    duration: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop after this long, or after this much of each SOURCE.")
    ] = None,
    out: options.Out = None,
    speed: options.Speed = "1",
    make_key: Annotated[
        Path | None, Option(metavar="FILE", help="Write a new key for --key, readable only by you, and exit.")
    ] = None,
    history: Annotated[bool, Option("--history", help="Print this station's past alarms, and exit.")] = False,
) -> None:
    """Watch many beds on one screen: those that `run --publish` announces, or the sources given.

    \b
    Examples:
      eegwatch ward
      eegwatch ward --bed "Bed 1" --bed "Bed 2" --headless
      eegwatch ward --make-key ward.key
      eegwatch ward --key ward.key --notify ntfys://my-topic
      eegwatch ward lsl:AmpA lsl:AmpB --out night1
      eegwatch ward sim:demo sim:focal sim:faults
    """
    if make_key:
        from eegwatch.monitor.publishing import key

        key.make_key(make_key)
        print(f"The key is in {make_key}. Copy it to each bedside and station, and give it there as --key.")
        return
    if history:
        from eegwatch.cli.ward_terminal import print_history

        return print_history(json_lines=json)
    from eegwatch.cli.station import WardOptions, run_station
    from eegwatch.core.errors import InputError

    for_sources = any(flag.value(context) is not None for flag in (NO_RECORD, PUBLISH, *ANALYSIS, *READING))
    if not sources and (out or speed != "1" or for_sources):
        raise InputError("Published beds are analysed and recorded at the bedside; give those options to `run` there.")
    if settings.patient and len(sources or ()) > 1:
        raise InputError("The settings name one patient for several sources; remove `patient`, or use `run` for each.")
    if duration is not None and not duration > 0:
        raise InputError(f"The duration is {duration:g} s; give --duration a number above 0.")
    chosen = WardOptions(tuple(bed or ()), out, duration, options.parse_speed(speed), headless, json)
    run_station(sources or [], settings, chosen)
