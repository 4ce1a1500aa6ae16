"""`eegwatch doctor`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eegwatch.cli import options
from eegwatch.cli.flags import KEY, NOTIFY, takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings(NOTIFY, KEY)
def command(
    settings: "Settings",
    context: typer.Context,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Check the space for this folder.")] = None,
    json: options.Json = False,
    test_message: Annotated[
        bool, typer.Option("--test-message", help="Send a test message to every address in the settings.")
    ] = False,
) -> None:
    """Check display, sound, liblsl, BrainFlow, disk space, the ward's key and notification.

    The exit status is 1 if any of these fails. A missing display or sound device is only a warning, since the
    monitor runs without them. An address given with --notify is sent a test message.

    \b
    Examples:
      eegwatch doctor --out /data/eeg
      eegwatch doctor --notify ntfys://my-topic
      eegwatch doctor --config eegwatch.toml --test-message
    """
    from dataclasses import asdict
    from json import dumps

    from eegwatch.core.text import terminal_safe
    from eegwatch.gui.availability import display_problem
    from eegwatch.monitor import checks

    folder = out or settings.recording.folder
    problem = display_problem()
    optional = [checks.Check("display", problem is None, problem or "A window can open."), checks.check_sound()]
    needed = [checks.check_liblsl(), checks.check_brainflow(), checks.check_disk(folder)]
    needed += [checks.check_key(settings.key)] if settings.key else []
    needed += checks.check_notification(settings, send=test_message or NOTIFY.value(context) is not None)
    if json:
        print(dumps([asdict(check) for check in optional + needed], indent=2))
    else:
        for check in optional + needed:
            verdict = "ok" if check.ok else "warning" if check in optional else "FAILED"
            print(f"{check.name:10} {verdict:8} {terminal_safe(check.detail)}")
    raise typer.Exit(0 if all(check.ok for check in needed) else 1)
