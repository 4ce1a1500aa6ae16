"""A scenario's seizures as a reference for scoring."""

from pathlib import Path

from eegwatch.formats.output.rows import EVENT_COLUMNS, table_text
from eegwatch.simulators.script import SEIZURES, Scenario


def write_truth(path: Path, scenario: Scenario) -> None:
    """Write a SzCORE events table. It has one ``bckg`` row if there is no seizure."""
    spans: list[tuple[float, float, str, str]] = [
        (seizure.onset_s, seizure.duration_s, seizure.kind, ",".join(seizure.electrodes) or "all")
        for seizure in scenario.of_kind(*SEIZURES)
    ]
    rows = [
        (f"{onset_s:.2f}", f"{duration_s:.2f}", kind, "n/a", channels, "n/a", f"{scenario.duration_s:.2f}")
        for onset_s, duration_s, kind, channels in spans or [(0, scenario.duration_s, "bckg", "n/a")]
    ]
    path.write_text(table_text([EVENT_COLUMNS, *rows], "\t"), encoding="utf-8", newline="")
