"""`eegwatch info`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from eegwatch.cli import options
from eegwatch.cli.flags import FILE_READING, takes_settings
from eegwatch.core.text import terminal_safe

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings
    from eegwatch.core.signal import Annotation

_ANNOTATIONS_SHOWN = 10


@takes_settings(*FILE_READING)
def command(
    settings: "Settings",
    file: Annotated[Path, Argument(metavar="FILE", help="A recording, or the output folder of a live run.")],
    as_json: options.Json = False,
) -> None:
    """Say how a file is read: its rate, length, channels, annotations, and anything that had to be assumed.

    Reads EDF, BDF, BrainVision (.vhdr), EEGLAB (.set), FIF, Persyst (.lay), XDF, Nihon Kohden, Nicolet (.data),
    Curry, ANT and Neuroscan CNT, EGI, GDF, NEDF and the other formats of MNE; the exports of OpenBCI, BrainFlow,
    muse-lsl, Mind Monitor, Emotiv and Neuroelectrics; and plain CSV, TSV or text.

    \b
    Examples:
      eegwatch info night.edf
      eegwatch info columns.txt --rate 173.61 --unit uV --json
    """
    from eegwatch.formats.description import describe
    from eegwatch.formats.opening import open_as_set

    recording = open_as_set(file, settings.source)
    description = describe(recording)
    if as_json:
        print(json.dumps(description, indent=2))
        return
    lines = [*_overview(description), "", *_channels(description["channels"]), *_annotations(recording.annotations)]
    if description["analysed"]:
        lines += ["", description["analysed"]]
    if description["notes"]:
        lines += ["", *(f"Note: {note}" for note in description["notes"])]
    print("\n".join(map(terminal_safe, lines)))


def _overview(description: dict[str, Any]) -> list[str]:
    length = f"{description['duration_s']:.6g} s"
    if description["gaps"]:
        length += f", spanning {description['span_s']:.6g} s with {description['gaps']} gap(s)"
    n_eeg = sum(channel["kind"] == "eeg" for channel in description["channels"])
    rows = {
        "File": description["path"],
        "Format": description["format"],
        "Start": (description["start_time"] or "unknown")[:19].replace("T", " "),
        "Rate": f"{description['rate_hz']:.7g} Hz",
        "Signal": length,
        "Channels": f"{len(description['channels'])}, of which {n_eeg} EEG",
        "Annotations": description["annotations"],
    }
    return [f"{name:<13}{value}" for name, value in rows.items()]


def _channels(channels: list[dict[str, Any]]) -> list[str]:
    width = max(len("Channel"), *(len(channel["name"]) for channel in channels))
    lines = [f"{'Channel':<{width}}  {'Kind':<9}  {'Std. dev.':>10}"]
    for channel in channels:
        deviation = "no values" if channel["std_uv"] is None else f"{channel['std_uv']:.5g}"
        lines.append(f"{channel['name']:<{width}}  {channel['kind']:<9}  {deviation:>10} {channel['unit']}".rstrip())
    return lines


def _annotations(annotations: "tuple[Annotation, ...]") -> list[str]:
    lines = [f"{note.onset_s:10.3f} s  {note.text[:100]}" for note in annotations[:_ANNOTATIONS_SHOWN]]
    if (n_more := len(annotations) - len(lines)) > 0:
        lines.append(f"and {n_more} more")
    return ["", *lines] if lines else []
