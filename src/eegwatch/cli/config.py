"""`eegwatch config`."""

from typing import TYPE_CHECKING

from eegwatch.cli.flags import takes_settings

if TYPE_CHECKING:
    from eegwatch.config.settings import Settings


@takes_settings()
def command(
    settings: "Settings",
) -> None:
    """Print a commented settings file.

    With --config, that file is checked, and printed with the defaults filled in.

    \b
    Examples:
      eegwatch config > eegwatch.toml
      eegwatch config --config eegwatch.toml
    """
    from eegwatch.config.template import settings_toml

    print(settings_toml(settings), end="")
