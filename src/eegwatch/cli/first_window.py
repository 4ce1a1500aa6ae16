"""`eegwatch` without a command: the first window, and whatever the user chooses in it."""

from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.gui.availability import display_problem


def choose_and_start() -> None:
    """The window comes back after a review, and with the reason after a choice that could not be opened."""
    if problem := display_problem():
        raise InputError(f"{problem} Without a window, name a command: `eegwatch --help` lists them.")
    from eegwatch.gui.chooser import choose
    from eegwatch.gui.other_pages import ReviewChoice, WardChoice

    error = ""
    while choice := choose(Settings(), error):
        error = ""
        try:
            if isinstance(choice, ReviewChoice):
                from eegwatch.gui.sessions.stored import StoredSession
                from eegwatch.gui.viewer import review

                review(StoredSession.of(choice.path, choice.settings))
            elif isinstance(choice, WardChoice):
                from eegwatch.cli.station import WardOptions, run_station

                options = WardOptions(names=(), out=None, duration_s=None, speed=1.0, headless=False, json_lines=False)
                return run_station([*choice.sources], Settings(key=choice.key), options)
            else:
                from eegwatch.cli.monitoring import RunOptions, monitor_source

                return monitor_source(choice.source_spec, choice.settings, RunOptions(choice.out))
        except InputError as refusal:
            error = str(refusal)
