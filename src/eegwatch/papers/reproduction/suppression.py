"""Majumdar and Myers: amplitude suppression, ASLE and titration."""

from collections.abc import Sequence

import numpy as np

from eegwatch.core.signal import FloatArray
from eegwatch.datasets import Entry
from eegwatch.dsp.chaos.analysis import analyze_dimension
from eegwatch.dsp.suppression import suppress
from eegwatch.dsp.titration import share_of_power_above
from eegwatch.papers.excerpt import open_excerpt
from eegwatch.papers.reproduction.page import Claim, claims_table, mean_and_deviation, paragraph
from eegwatch.papers.suppression import mean_amplitude

_WINDOW_S = 10.0
_CHANNEL = "F7-T7"
_SAME = 0.01


def _exponents(signals: Sequence[FloatArray]) -> FloatArray:
    """A row of ASLE and a row of largest Lyapunov exponents."""
    results = (analyze_dimension(signal, embedding=10, theiler=20) for signal in signals)
    return np.array([(result.asle, result.lyapunov_per_sample) for result in results]).T


def _shape_claim(signals: Sequence[FloatArray], a: float, b: float) -> Claim:
    changed = np.mean([1 - np.corrcoef(signal, suppress(signal, a, b).suppressed)[0, 1] ** 2 for signal in signals])
    return Claim(
        f"Only the amplitude changes (a = {a}, b = {b})",
        f"{changed:.1%} of the result's variance is not a scaled copy of the signal",
        bool(changed < _SAME),
    )


def _chaos_claims(signals: Sequence[FloatArray]) -> list[Claim]:
    asle, lyapunov = _exponents(signals)
    asle_after, lyapunov_after = _exponents([suppress(signal, 0.75).suppressed for signal in signals])
    with_lyapunov = np.corrcoef(asle, lyapunov)[0, 1]
    with_amplitude = np.corrcoef(asle, np.log([mean_amplitude(signal) for signal in signals]))[0, 1]
    return [
        Claim(
            "Suppression lowers ASLE by ln a",
            f"{np.mean(asle_after - asle):.4f} for a = 0.75; ln 0.75 is {np.log(0.75):.4f}",
            np.allclose(asle_after - asle, np.log(0.75)),
        ),
        Claim(
            "So the signal becomes less chaotic",
            f"The largest Lyapunov exponent is {lyapunov.mean():.4f} before and {lyapunov_after.mean():.4f} after",
            bool(lyapunov_after.mean() < (1 - _SAME) * lyapunov.mean()),
        ),
        Claim(
            "ASLE is close to the largest Lyapunov exponent",
            f"ASLE is {mean_and_deviation(asle)} and the exponent {mean_and_deviation(lyapunov)}. ASLE correlates "
            f"{with_lyapunov:.2f} with the exponent and {with_amplitude:.2f} with the logarithm of the amplitude",
            bool(with_lyapunov > 0.8),
        ),
    ]


def suppression_section(entries: Sequence[Entry]) -> list[str]:
    excerpts = [
        open_excerpt(entry.path, channels=[_CHANNEL], end_s=_WINDOW_S)
        for entry in entries
        if entry.set == "chbmit_ictal" and entry.seizures[0].duration_s >= _WINDOW_S
    ]
    signals = [excerpt.read()[0] for excerpt in excerpts]
    squeezed = [suppress(signal, 0.8, 0.2) for signal in signals]
    excess = np.mean([mean_amplitude(one.difference) / mean_amplitude(one.removed) - 1 for one in squeezed])
    shares = [share_of_power_above(suppress(signal).difference, excerpts[0].rate_hz) for signal in signals]
    claims = [
        *(_shape_claim(signals, a, b) for a, b in ((0.75, 0.75), (0.45, 0.55), (0.8, 0.2))),
        Claim(
            "Equation 2.1 is the fall in amplitude",
            f"It is {excess:.0%} larger for a = 0.8, b = 0.2",
            bool(excess < _SAME),
        ),
        *_chaos_claims(signals),
        Claim(
            "I(t) goes beyond the 30 Hz limit",
            f"A median of {np.median(shares):.1%} of its power lies above, and at most {max(shares):.0%}",
            bool(np.median(shares) > _SAME),
        ),
        Claim("I(t) could control a seizure (offered as theory)", "These data hold no stimulation trials", None),
    ]
    return [
        "## Amplitude suppression and ASLE (Majumdar and Myers)",
        paragraph(
            f"Measured on {_CHANNEL}, in microvolts, over the first {_WINDOW_S:g} s of {len(signals)} CHB-MIT "
            f"seizures. A change under {_SAME:.0%} counts as none, and closeness needs a correlation above 0.8. "
            "Exponents are per sample; ours are by Rosenstein's method, where the paper used one like Wolf's."
        ),
        claims_table(claims),
    ]
