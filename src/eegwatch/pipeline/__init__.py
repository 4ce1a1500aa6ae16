"""Chunks in, results and alarms out. Nothing here knows a clock, a source or a window."""
