"""`eegwatch view`: review a recording or an output folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from eegwatch.cli.flags.analysis import ANALYSIS
from eegwatch.cli.flags.injection import CONFIG, takes_settings
from eegwatch.cli.flags.source import READING

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*ANALYSIS, *READING)
def command(
    settings: "Settings",
    context: Context,
    path: Annotated[Path, Argument(metavar="PATH", help="A recording, or a folder made by `run` or `analyze`.")],
    report: Annotated[
        bool, Option("--report", help="Instead of a window, write the folder's report.html with its corrections.")
    ] = False,
) -> None:
    """Review a recording or an output folder in a window.

    A folder is shown with the settings and alarms of its run, and keeps your corrections. Those to a
    recording are kept beside it.

    \b
    Examples:
      eegwatch view night1.edf
      eegwatch view results/night1
      eegwatch view results/night1 --report
    """
    from eegwatch.core.errors import InputError
    from eegwatch.datasets.stored_run import find_run
    from eegwatch.gui.availability import display_problem
    from eegwatch.gui.sessions.stored import StoredSession

    if path.is_dir() and any(flag.value(context) is not None for flag in (CONFIG, *ANALYSIS, *READING)):
        raise InputError(f"{path} is shown with its run's own settings; leave out the options, or view a file.")
    path = find_run(path) if path.is_dir() else path
    if report:
        if not path.is_dir():
            raise InputError(f"{path} is no output folder; for a recording, use `eegwatch analyze --out DIR --report`.")
        from eegwatch.report import write_report

        print(write_report(path))
        return
    session = StoredSession.of_folder(path) if path.is_dir() else StoredSession.of_recording(path, settings)
    if problem := display_problem():
        raise InputError(f"{problem} Without a window, use `eegwatch analyze --report`.")
    from eegwatch.gui.viewer import review

    review(session)
