"""`eegwatch export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from eegwatch.cli.flags import CONFIG, FILE_READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*FILE_READING)
def command(
    settings: "Settings",
    context: Context,
    path: Annotated[str, Argument(metavar="PATH", help="A recording, an output folder, or sim:SCENARIO.")],
    out: Annotated[Path, Option("--out", metavar="FILE", help="A name that ends in .edf, .bdf, .png or .pdf.")],
    start: Annotated[str, Option(metavar="S", help="Seconds from the first sample, or H:MM:SS.")] = "0",
    end: Annotated[str | None, Option(metavar="S", help="By default the last sample; for a picture, one page.")] = None,
    anonymous: Annotated[bool, Option("--anonymous", help="Leave out the patient's identifier.")] = False,
) -> None:
    """Save a stretch of EEG with its annotations, as EDF+ or as pages in PNG or PDF.

    An output folder adds its alarms, notes and corrections. A scenario adds its true seizures, which `score` and
    `calibrate` read as labels.

    \b
    Examples:
      eegwatch export sim:focal --out focal.edf
      eegwatch export night1 --start 1:02:30 --end 1:04:00 --out seizure.pdf --anonymous
    """
    from eegwatch.core.errors import InputError
    from eegwatch.datasets.stored_run import find_run
    from eegwatch.export.saving import parse_time, save_stretch
    from eegwatch.export.subject import open_subject
    from eegwatch.formats.opening import is_recording
    from eegwatch.formats.output.reading import is_output_folder
    from eegwatch.render.printing import tell

    start_s, end_s = parse_time(start), None if end is None else parse_time(end)
    if (folder := Path(path)).is_dir() and (is_output_folder(folder) or not is_recording(folder)):
        if any(flag.value(context) is not None for flag in (CONFIG, *FILE_READING)):
            raise InputError(f"{path} is read with its run's own settings; leave out the options, or export a file.")
        path = str(find_run(folder))
    subject = open_subject(path, settings)
    tell(*subject.signal.info.notes)
    tell(*save_stretch(out, subject.anonymous() if anonymous else subject, start_s, end_s))
    print(out)
