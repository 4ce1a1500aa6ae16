"""Krishnaprasanna and Vijaya Baskar: focal and non-focal EEG by phase-plot area."""

from pathlib import Path

from eegwatch.classifiers.focus import KERNELS
from eegwatch.papers.focus.training import FocusTraining, estimate_text, train_focus
from eegwatch.papers.reproduction.page import BONN_RATE_HZ, Claim, claims_table, paragraph, table

_CLAIMED_ACCURACY = {"linear": 0.968, "polynomial": 0.9895, "rbf": 0.9895}


def _accuracy(training: FocusTraining, kernel: str) -> str:
    return estimate_text("accuracy", training.statistics[kernel]["accuracy"])


def focus_section(segments: Path) -> list[str]:
    bonn = segments / "bonn"
    pairs = train_focus(bern_barcelona=segments / "bern_barcelona")
    n_pairs = pairs.examples.n_files(True) + pairs.examples.n_files(False)
    tasks = {
        f"Bern-Barcelona, {n_pairs} pairs": pairs,
        "Bonn F against N (focal against non-focal)": train_focus(bonn / "F", bonn / "N", rate_hz=BONN_RATE_HZ),
        "Bonn S against N and F (seizure or not)": train_focus(
            bonn / "S", [bonn / "N", bonn / "F"], rate_hz=BONN_RATE_HZ
        ),
    }
    claims = [
        Claim(
            f"{claimed:.2%} accuracy on Bern-Barcelona with the {kernel} kernel",
            _accuracy(pairs, kernel),
            pairs.statistics[kernel]["accuracy"].high >= claimed,
        )
        for kernel, claimed in _CLAIMED_ACCURACY.items()
    ]
    statistics = (
        [
            name.replace("_", " ").capitalize(),
            *(estimate_text(name, one.statistics["rbf"][name]) for one in tasks.values()),
        ]
        for name in pairs.statistics["rbf"]
    )
    return [
        "## EMD and the area of the phase plot (Krishnaprasanna and Vijaya Baskar)",
        paragraph(
            "These are the results of `eegwatch focus train` at its defaults, with 95% intervals. A claim agrees if "
            f"the interval reaches it. The paper used 100 pairs and we have {n_pairs} others, which is few. Its 98.95% "
            "cannot be right as printed, since accuracy lies between sensitivity and specificity, and it gives 97.9% "
            "for both. Neither set names its patients, so folds are split by file and a new patient may fare worse."
        ),
        claims_table(claims),
        table(
            ("Accuracy", *tasks), ([kernel, *(_accuracy(one, kernel) for one in tasks.values())] for kernel in KERNELS)
        ),
        table(("With the rbf kernel", *tasks), statistics),
    ]
