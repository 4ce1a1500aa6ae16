"""How lengths of time and faults are put into words."""

from eegwatch.core.results import Quality

FAULT_WORDS = {
    Quality.MAINS: "mains hum",
    Quality.OVERRANGE: "too large",
    Quality.RAILED: "railed",
    Quality.FLAT: "flat",
    Quality.MISSING: "no data",
}


def span_text(span_s: float) -> str:
    if span_s < 120:
        return f"{span_s:.0f} s"
    return f"{span_s / 60:.0f} min" if span_s < 7200 else f"{span_s / 3600:.3g} h"
