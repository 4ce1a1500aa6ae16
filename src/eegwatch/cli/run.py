"""`eegwatch run`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

from eegwatch.cli import options
from eegwatch.cli.flags import ANALYSIS, BEDSIDE, DEVICE, EMD_BACKEND, JOBS, NETWORK, READING, RECORDING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*ANALYSIS, *READING, JOBS, *BEDSIDE, *NETWORK, *RECORDING, EMD_BACKEND, *DEVICE)
def command(
    settings: "Settings",
    source: Annotated[
        str, Argument(metavar="SOURCE", help="lsl, lsl:NAME, brainflow:BOARD (name or id), sim:SCENARIO, or a file.")
    ],
    headless: options.Headless = False,
    out: options.Out = None,
    duration: options.Duration = None,
    speed: options.Speed = "1",
    json: options.JsonLines = False,
    features: options.Features = False,
    report: options.Report = False,
) -> None:
    """Monitor a live source, a recording or a simulated patient.

    \b
    Examples:
      eegwatch run lsl:MyAmplifier --out night1
      eegwatch run brainflow:cyton --serial-port /dev/ttyUSB0 --profile drowsiness
      eegwatch run recording.edf --speed max --headless --out results --report
    """
    from eegwatch.cli.monitoring import RunOptions, monitor_source

    monitor_source(
        source, settings, RunOptions(out, duration, options.parse_speed(speed), headless, json, features, report)
    )
