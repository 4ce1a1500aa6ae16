"""The report of whatever a user opens: an output folder, or a recording that has yet to be analysed."""

import tempfile
from pathlib import Path

from eegwatch.batch.offline import analyze_recording
from eegwatch.config.settings import Settings
from eegwatch.datasets.review import Review
from eegwatch.datasets.stored_run import find_run
from eegwatch.formats import output
from eegwatch.formats.catalogue import is_plain_folder
from eegwatch.formats.corrections import companion_path
from eegwatch.formats.opening import open_as_set
from eegwatch.report.page import write_report, write_reviewed_report


def report_of(path: Path, settings: Settings) -> Path:
    """Write the report into a folder, or beside a recording's corrections, and return its path."""
    if is_plain_folder(path):
        return write_report(find_run(path))
    recording = open_as_set(path, settings.source)
    review = Review(recording.path, recording.info.start_time)
    report = companion_path(review.path, output.REPORT)
    with tempfile.TemporaryDirectory(prefix="eegwatch-") as folder:
        analyze_recording(recording, settings, out=Path(folder))
        report.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_reviewed_report(Path(folder), review, report)
    return report
