"""One self-contained, printable HTML page about an output folder."""

from eegwatch.report.page import write_report

__all__ = ["write_report"]
