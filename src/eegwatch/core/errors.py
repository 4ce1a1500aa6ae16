"""Expected errors. Each message is one sentence that names the cause and the remedy."""


class EegwatchError(Exception):
    """Work that could not be done. The command line exits with status 1."""


class InputError(EegwatchError, ValueError):
    """A bad file, source, option or setting. The command line exits with status 2."""
