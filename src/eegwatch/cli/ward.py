"""`eegwatch ward`."""

from typing import Annotated

from typer import Argument, Option

from eegwatch.cli import options


def command(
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
    mute: options.Mute = False,
    config: options.Config = None,
    out: options.Out = None,
    no_record: Annotated[bool, Option("--no-record", help="Do not record the raw signal of live sources.")] = False,
    publish: options.Publish = False,
    speed: options.Speed = "1",
    profile: options.Profile = None,
    sensitivity: options.Sensitivity = None,
    model: options.Models = None,
    rate: options.Rate = None,
    unit: options.Unit = None,
    channels: options.Channels = None,
) -> None:
    """Watch many beds on one screen: those that `run --publish` announces, or the sources given.

    \b
    Examples:
      eegwatch ward
      eegwatch ward --bed "Bed 1" --bed "Bed 2" --headless
      eegwatch ward lsl:AmpA lsl:AmpB --out night1
      eegwatch ward sim:demo sim:focal sim:faults
    """
    from eegwatch.cli.station import WardOptions, run_station
    from eegwatch.core.errors import InputError

    if not sources and any((out, no_record, publish, speed != "1", profile, sensitivity, model, rate, unit, channels)):
        raise InputError("Published beds are analysed and recorded at the bedside; give those options to `run` there.")
    if duration is not None and not duration > 0:
        raise InputError(f"The duration is {duration:g} s; give --duration a number above 0.")
    settings = options.make_settings(
        config,
        profile=profile,
        models=model,
        sensitivity=sensitivity,
        rate=rate,
        unit=unit,
        channels=channels,
        publish=publish,
        mute=mute,
        no_record=no_record,
    )
    chosen = WardOptions(tuple(bed or ()), out, duration, options.parse_speed(speed), headless, json)
    run_station(sources or [], settings, chosen)
