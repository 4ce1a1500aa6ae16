"""`eegwatch config`."""

from eegwatch.cli import options


def command(config: options.Config = None) -> None:
    """Print a commented settings file.

    With --config, that file is checked, and printed with the defaults filled in.

    \b
    Examples:
      eegwatch config > eegwatch.toml
      eegwatch config --config eegwatch.toml
    """
    from eegwatch.config.template import settings_toml

    print(settings_toml(options.make_settings(config)), end="")
