"""Loading pylsl, and the conventions of the streams that eegwatch itself sends."""

import os
from contextlib import suppress
from functools import cache
from typing import Any

from eegwatch.core.errors import EegwatchError

RESULT_TYPE_PREFIX = "eegwatch"
"""How the type of a stream of results begins. Such a stream is never taken for EEG or markers."""
REPLAY_ID_PREFIX = "eegwatch-play-"
MARKERS_SUFFIX = "-markers"
"""Added to the name and source id of a replay, gives those of its annotations."""
REPLAY_FORMAT_VERSION = "1"


@cache
def load_pylsl() -> Any:
    """The pylsl module, with liblsl's log kept off the terminal unless the user has an LSL configuration."""
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise EegwatchError(
            "The LSL library cannot be loaded; reinstall pylsl, or set PYLSL_LIB to a liblsl for this computer."
        ) from error
    if not has_own_configuration():
        with suppress(NotImplementedError):
            pylsl.set_config_content("[log]\nlevel = -3\n")
    return pylsl


def has_own_configuration() -> bool:
    """liblsl reads one configuration only, so ours would silently replace the user's network settings."""
    places = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    # Unlike pathlib's, these do not raise where the home folder is unknown or closed to this user.
    found = (os.path.exists(os.path.expanduser(place)) for place in places)  # noqa: PTH110, PTH111
    return "LSLAPICFG" in os.environ or any(found)
