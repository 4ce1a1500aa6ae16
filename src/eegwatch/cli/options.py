"""Options that several commands share, and their way into `Settings`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings

Config = Annotated[Path | None, Option("--config", metavar="FILE", help="A settings file; see `eegwatch config`.")]
Profile = Annotated[str | None, Option("--profile", metavar="bedside|drowsiness", help="What to alarm on.")]
Models = Annotated[
    list[Path] | None,
    Option("--model", metavar="FILE", help="A model from `calibrate` or `train`; repeatable."),
]
Sensitivity = Annotated[
    str | None, Option("--sensitivity", metavar="low|normal|high", help="How readily a seizure alarms.")
]
Rate = Annotated[float | None, Option("--rate", metavar="HZ", help="The sampling rate, if missing or wrong.")]
Unit = Annotated[str | None, Option("--unit", metavar="V|mV|uV|nV", help="The EEG's unit, if missing or wrong.")]
Channels = Annotated[str | None, Option("--channels", metavar="A,B,...", help="Use only these input channels.")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", min=1, help="How many cores to use.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Headless = Annotated[bool, Option("--headless", help="Show a status line instead of a window.")]
Duration = Annotated[float | None, Option("--duration", metavar="SECONDS", help="Stop after this much signal.")]
Speed = Annotated[
    str,
    Option("--speed", metavar="X|max", help="For files and scenarios: how many times faster than real time."),
]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write the results to this folder.")]
JsonLines = Annotated[bool, Option("--json", help="Print a JSON line for each result and alarm; implies --headless.")]
Mute = Annotated[bool, Option("--mute", help="Make no sound.")]
Bed = Annotated[str | None, Option("--bed", metavar="NAME", help="A label for the window and the ward.")]
Publish = Annotated[bool, Option("--publish", help="Publish results and alarms over LSL, for `eegwatch ward`.")]
Features = Annotated[bool, Option("--features", help="Also write features.csv.")]
Report = Annotated[bool, Option("--report", help="Also write report.html.")]


def split_names(text: str | None) -> tuple[str, ...]:
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


def parse_speed(text: str) -> float:
    """A `--speed` value as a factor; ``max`` is infinity."""
    from eegwatch.core.errors import InputError

    try:
        speed = float("inf" if text.strip().lower() == "max" else text)
    except ValueError:
        speed = 0.0
    if not speed > 0:
        raise InputError(f"--speed is {text!r}; give a number above 0, or max.")
    return speed


def make_settings(
    config: Path | None = None,
    *,
    profile: str | None = None,
    models: list[Path] | None = None,
    sensitivity: str | None = None,
    rate: float | None = None,
    unit: str | None = None,
    channels: str | None = None,
    jobs: int | None = None,
    bed: str | None = None,
    publish: bool = False,
    mute: bool = False,
    no_record: bool = False,
    more: dict[str, Any] | None = None,
) -> "Settings":
    """The settings file's values, overridden by each option given. `more` takes dotted keys."""
    from eegwatch.config.loading import load_settings

    overrides = {
        "profile": profile,
        "analysis.models": models or None,
        "analysis.sensitivity": sensitivity,
        "source.rate_hz": rate,
        "source.unit": unit,
        "source.channels": split_names(channels) or None,
        "analysis.jobs": jobs,
        "bed": bed,
        "publish": publish or None,
        "alarms.sound": False if mute else None,
        "recording.enabled": False if no_record else None,
        **(more or {}),
    }
    return load_settings(config, {key: value for key, value in overrides.items() if value is not None})
