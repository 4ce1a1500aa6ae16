"""Heartbeats as a bed would send them."""

from eegwatch.monitor.publishing.messages import Heartbeat


def result(**changes):
    return {
        "time": 10, "risk": "U", "seizure_probability": 0.01, "drowsiness": 0.1, "vigilance": "alert",
        "burden_5min": 0, "burden_60min": 0, "usable_channels": 18, "channels": 18,
    } | changes  # fmt: skip


def alarm(alarm_id, priority="high", **changes):
    kind = alarm_id.rpartition("-")[0]
    return {"id": alarm_id, "kind": kind, "priority": priority, "raised": 5, "cleared": None, "message": kind} | changes


def beat_fields(**changes):
    return {
        "version": 1, "bed": "A", "profile": "bedside", "phase": "running", "time": 10, "result": result(),
        "alarms": [], "samples_received": 2560, "samples_lost": 0, "recording": "on",
    } | changes  # fmt: skip


def beat(**changes):
    return Heartbeat.model_validate(beat_fields(**changes))
