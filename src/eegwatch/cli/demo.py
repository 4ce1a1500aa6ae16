"""`eegwatch demo`."""

from typing import TYPE_CHECKING

from typer import Context

from eegwatch.cli import options
from eegwatch.cli.flags import ANALYSIS, BEDSIDE, JOBS, NETWORK, PROFILE, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*ANALYSIS, JOBS, *BEDSIDE, *NETWORK)
def command(
    settings: "Settings",
    context: Context,
    headless: options.Headless = False,
    out: options.Out = None,
    duration: options.Duration = None,
    speed: options.Speed = "1",
    json: options.JsonLines = False,
    features: options.Features = False,
    report: options.Report = False,
) -> None:
    """Watch a simulated patient: awake, drowsy, a seizure, a loose electrode.

    It takes three minutes. Without --profile, the alarms of both profiles are on.

    \b
    Examples:
      eegwatch demo
      eegwatch demo --headless --speed max --out demo-results --report
    """
    from eegwatch.cli.monitoring import RunOptions, monitor_source

    if not PROFILE.value(context):
        both = settings.alarms.model_copy(update={"also": ("seizure", "drowsy")})
        settings = settings.model_copy(update={"alarms": both})
    monitor_source(
        "sim:demo", settings, RunOptions(out, duration, options.parse_speed(speed), headless, json, features, report)
    )
