"""`eegwatch demo`."""

from eegwatch.cli import options


def command(
    headless: options.Headless = False,
    out: options.Out = None,
    duration: options.Duration = None,
    speed: options.Speed = "1",
    profile: options.Profile = None,
    sensitivity: options.Sensitivity = None,
    config: options.Config = None,
    model: options.Models = None,
    jobs: options.Jobs = None,
    json: options.JsonLines = False,
    features: options.Features = False,
    report: options.Report = False,
    mute: options.Mute = False,
    bed: options.Bed = None,
    publish: options.Publish = False,
) -> None:
    """Watch a simulated patient: awake, drowsy, a seizure, a loose electrode.

    It takes three minutes. Without --profile, the alarms of both profiles are on.

    \b
    Examples:
      eegwatch demo
      eegwatch demo --headless --speed max --out demo-results --report
    """
    from eegwatch.cli.monitoring import RunOptions, monitor_source

    settings = options.make_settings(
        config,
        profile=profile,
        models=model,
        sensitivity=sensitivity,
        jobs=jobs,
        bed=bed,
        publish=publish,
        mute=mute,
        more={"alarms.also": None if profile else ("seizure", "drowsy")},
    )
    monitor_source(
        "sim:demo", settings, RunOptions(out, duration, options.parse_speed(speed), headless, json, features, report)
    )
