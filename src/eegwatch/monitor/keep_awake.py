"""Keeping the computer from going to sleep, which would end monitoring without any alarm."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

SLEEP_WARNING = "This computer cannot be kept awake from here; turn off automatic sleep in its settings."


@contextmanager
def kept_awake(*, screen: bool) -> Iterator[bool]:
    """Yields whether the system agreed. With `screen`, it is also asked not to blank or lock the display."""
    from wakepy import keep

    held = ExitStack()
    try:
        modes = (keep.running, keep.presenting) if screen else (keep.running,)
        # On some Linux desktops, each request covers only its own half.
        agreed = [bool(held.enter_context(mode(on_fail="pass")).active) for mode in modes]
    except Exception:
        logging.getLogger(__name__).exception("Asking the system to stay awake failed.")
        agreed = []
    try:
        yield any(agreed)
    finally:
        try:
            held.close()
        except Exception:  # The desktop may have gone, and the recording has yet to be finished.
            logging.getLogger(__name__).exception("Letting the system sleep again failed.")
