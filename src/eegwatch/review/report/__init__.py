"""One self-contained, printable HTML page about an output folder."""

from eegwatch.review.report.page import write_report

__all__ = ["write_report"]
