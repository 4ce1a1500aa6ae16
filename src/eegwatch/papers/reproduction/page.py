"""The parts of the page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from textwrap import fill

import numpy as np
from numpy.typing import ArrayLike

BONN_RATE_HZ = 173.61
_LINE_WIDTH = 120


@dataclass(frozen=True)
class Claim:
    """`holds` is worked out from the measurement, by the test that `claimed` names; None if it cannot be tested."""

    claimed: str
    measured: str
    holds: bool | None


def paragraph(text: str) -> str:
    return fill(text, _LINE_WIDTH, break_on_hyphens=False, break_long_words=False)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = ([str(cell).replace("|", r"\|") for cell in row] for row in (header, ["---"] * len(header), *rows))
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


def claims_table(claims: Iterable[Claim]) -> str:
    verdicts = {True: "Agrees", False: "**Disagrees**", None: "Not testable here"}
    return table(
        ("The paper claims", "We measure", "Verdict"), ((c.claimed, c.measured, verdicts[c.holds]) for c in claims)
    )


def mean_and_deviation(values: ArrayLike) -> str:
    return f"{np.mean(np.asarray(values)):.2f} ± {np.std(np.asarray(values), ddof=1):.2f}"
