"""The running totals of a run, which become summary.json."""

from collections import Counter
from pathlib import Path
from typing import Any, get_args

from eegwatch.config.settings import Settings
from eegwatch.core.notice import RESEARCH_NOTICE
from eegwatch.core.paths import full_path
from eegwatch.core.results import RISK_WORDS, Alarm, EpochResult, Vigilance
from eegwatch.core.signal import SignalInfo
from eegwatch.core.version import __version__
from eegwatch.formats.output import FORMAT_VERSION

SLEEP_ONSET_AFTER_S = 60


class Summary:
    """What a run has seen so far.

    Attributes
    ----------
    alarms : tuple of Alarm
        The latest version of every alarm, in the order raised.
    duration_s : float
        The length of the signal in seconds, gaps included.
    samples_received, samples_lost : int
        The samples per channel that arrived, and that never did.
    samples_unanalysed : int
        Those that were received, and recorded if live, but skipped by an overloaded or stopped analysis.
    sleep_onset_latency_s : float or None
        When the first unbroken minute of drowsiness or sleep began, in seconds from the first sample.
    model_versions : dict of str
        The versions of the ``seizure`` and ``vigilance`` models.
    finished : bool
        Whether the run came to an orderly end.
    """

    def __init__(
        self, source_name: str, info: SignalInfo, settings: Settings, *, live: bool = False, path: Path | None = None
    ) -> None:
        self.duration_s = 0.0
        self.samples_received = 0
        self.samples_lost = 0
        self.samples_unanalysed = 0
        self.sleep_onset_latency_s: float | None = None
        self.model_versions: dict[str, str] = {}
        self.finished = False
        self._settings = settings.model_dump(mode="json")
        self._source = {
            "name": source_name,
            "path": str(full_path(path)) if path and path.exists() else None,
            "live": live,
            "start_time": info.start_time.isoformat() if info.start_time else None,
            "rate_hz": info.rate_hz,
            "channels": [{"name": channel.name, "kind": channel.kind} for channel in info.channels],
            "notes": list(info.notes),
        }
        self._alarms: dict[str, Alarm] = {}
        self._risk_s = dict.fromkeys([*RISK_WORDS, "unknown"], 0)
        self._vigilance_s = dict.fromkeys(get_args(Vigilance), 0)
        self._sleepy_for_s = 0

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """The latest version of every alarm, in the order raised."""
        return tuple(sorted(self._alarms.copy().values(), key=lambda alarm: alarm.raised_s))

    def add_alarm(self, alarm: Alarm) -> Alarm | None:
        """Note an alarm, and return the version that it replaces."""
        previous = self._alarms.get(alarm.id)
        self._alarms[alarm.id] = alarm
        return previous

    def add_result(self, result: EpochResult) -> None:
        """Count one second's result."""
        self._alarms.update((alarm.id, alarm) for alarm in result.ongoing)
        self._risk_s[result.risk or "unknown"] += 1
        self._vigilance_s[result.vigilance] += 1
        self._sleepy_for_s = self._sleepy_for_s + 1 if result.vigilance in ("drowsy", "asleep") else 0
        if self._sleepy_for_s == SLEEP_ONSET_AFTER_S and self.sleep_onset_latency_s is None:
            self.sleep_onset_latency_s = result.time_s - SLEEP_ONSET_AFTER_S + 1

    def as_dict(self) -> dict[str, Any]:
        """The content of summary.json."""
        alarm_counts = Counter(alarm.kind for alarm in self.alarms)
        return {
            "format_version": FORMAT_VERSION,
            "program": "eegwatch",
            "program_version": __version__,
            "notice": RESEARCH_NOTICE,
            "model_versions": self.model_versions,
            "finished": self.finished,
            "source": self._source,
            "duration_s": round(self.duration_s, 6),
            "samples_received": self.samples_received,
            "samples_lost": self.samples_lost,
            "samples_unanalysed": self.samples_unanalysed,
            "counts": {"epochs": sum(self._risk_s.values()), "alarms": dict(alarm_counts), "risk": dict(self._risk_s)},
            "vigilance": {
                "seconds": dict(self._vigilance_s),
                "alerts": alarm_counts["drowsy"],
                "sleep_onset_latency_s": self.sleep_onset_latency_s,
            },
            "settings": self._settings,
        }
