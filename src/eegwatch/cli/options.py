"""Options that several commands share. Those that override a setting are in `flags`."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
