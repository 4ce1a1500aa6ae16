"""`eegwatch view`: review a recording or an output folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from eegwatch.cli.flags import ANALYSIS, READING, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(*ANALYSIS, *READING)
def command(
    settings: "Settings",
    context: Context,
    path: Annotated[Path, Argument(metavar="PATH", help="A recording, or a folder made by `run` or `analyze`.")],
    report: Annotated[
        bool, Option("--report", help="Instead of a window, write the report, with the corrections.")
    ] = False,
) -> None:
    """Review a recording or an output folder in a window.

    A folder is shown with the settings and alarms of its run; from --config it takes only your own montages.
    Corrections are kept in the folder, or beside the recording.

    \b
    Examples:
      eegwatch view night1.edf
      eegwatch view results/night1
      eegwatch view results/night1 --report
    """
    from eegwatch.core.errors import InputError
    from eegwatch.formats.catalogue import is_plain_folder
    from eegwatch.gui.availability import display_problem
    from eegwatch.gui.sessions.stored import StoredSession

    if is_plain_folder(path) and any(flag.value(context) is not None for flag in (*ANALYSIS, *READING)):
        raise InputError(f"{path} is shown with its run's own settings; leave out the options, or view a file.")
    if report:
        from eegwatch.batch.reporting import report_of

        print(report_of(path, settings))
        return
    session = StoredSession.of(path, settings)
    if problem := display_problem():
        raise InputError(f"{problem} Without a window, use `eegwatch analyze --report`.")
    from eegwatch.gui.viewer import review

    review(session)
