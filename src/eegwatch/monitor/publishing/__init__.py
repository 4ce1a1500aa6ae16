"""A bed's results, alarms and heartbeat as LSL streams. docs/ward.md gives their layouts."""

from eegwatch.monitor.publishing.publisher import Publisher

__all__ = ["Publisher"]
