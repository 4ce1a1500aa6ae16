"""Room for a ward's sockets and files."""

import sys
from contextlib import suppress

# The second is the most that older macOS grants.
_WANTED = (16384, 10240)


def raise_open_file_limit() -> None:
    """A published bed holds some 35, and a process starts with room for 1,024 on Linux and 256 on macOS."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        for wanted in _WANTED:
            allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            if soft == resource.RLIM_INFINITY or soft >= allowed:
                return
            with suppress(OSError, ValueError):
                return resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
