"""The central station's window."""

from eegwatch.gui.ward.window import show_ward

__all__ = ["show_ward"]
