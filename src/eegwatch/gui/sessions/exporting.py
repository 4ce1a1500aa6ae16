"""What a window's session has to export."""

from pathlib import Path

from eegwatch.core.errors import InputError
from eegwatch.datasets.review import Record
from eegwatch.export.subject import Subject, annotations_of
from eegwatch.gui.sessions.base import Session
from eegwatch.gui.sessions.stored import StoredSession


def subject_of(session: Session, start_s: float) -> Subject:
    if not (signal := session.signal(start_s)):
        raise InputError("The signal of this time was not kept, so it cannot be exported.")
    if isinstance(session, StoredSession):
        markers = session.entries("control", *["marker"] * session.by_clock)
        annotations = annotations_of(session.record, markers, session.source, live=session.by_clock)
    else:
        notes = {str(place): note for place, note in enumerate(session.entries("note"))}
        record = Record(session.end_s, session.alarms, dict(session.marks), notes)
        annotations = annotations_of(record, session.entries("control", "marker"), None, live=True)
    return Subject(Path(session.name).name, signal, session.settings, session.start_time, annotations)
