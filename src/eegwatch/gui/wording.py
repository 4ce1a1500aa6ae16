"""How lengths of time, faults and vigilance are put into words."""

from eegwatch.core.alarm_words import FAULT_WORDS as FAULT_WORDS


def vigilance_headline(vigilance: str) -> str:
    """On a screen of alarms, a large "Alert" would read as one."""
    return "Awake" if vigilance == "alert" else vigilance.capitalize()


def span_text(span_s: float) -> str:
    if span_s < 120:
        return f"{span_s:.0f} s"
    return f"{span_s / 60:.0f} min" if span_s < 7200 else f"{span_s / 3600:.3g} h"
