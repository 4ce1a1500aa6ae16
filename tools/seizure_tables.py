"""The tables and the curve of the seizure model's card, from the figures that `eegwatch train` wrote."""

import json
from functools import cache
from pathlib import Path

from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.papers.reproduction.page import table
from eegwatch.render.figures import BLUE, GREY, figure

CURVE = Path(__file__).parents[1] / "docs/images/seizure-curve.png"


@cache
def figures():
    return json.loads((SHIPPED_MODELS / "seizure-figures.json").read_text())


def a_day(row):
    return 24 * row["false_alarms"] / row["hours"]


def delay(row):
    return "" if row["median_delay_s"] is None else f"{row['median_delay_s']:g} s"


def caught(row):
    return f"{row['caught']} of {row['seizures']}" if row["seizures"] else ""


def rate(row):
    return f"{row['false_alarms']} ({a_day(row):.1f} a day)"


def comparison(title, rows):
    header = (title, "Caught", "Median delay", "False alarms, 14 channels or more", "False alarms, fewer channels")
    cells = [
        (
            name,
            caught(row),
            delay(row),
            rate(row["whole_head"]),
            rate(row["few_channels"]),
            str(row["postictal_alarms"]),
        )
        for name, row in rows.items()
    ]
    return table((*header, "Post-ictal alarms"), cells)


def sets():
    unseen = {name: row["false_alarms"] for name, row in figures()["unseen_cohorts"].items()}
    rows = [
        (f"`{name}`", f"{row['hours']:.1f}", caught(row), delay(row), row["false_alarms"], unseen.get(name, ""))
        for name, row in figures()["sets"].items()
        if not row["postictal_recordings"]
    ]
    return table(("Set", "Hours", "Caught", "Median delay", "False alarms", "False alarms, cohort never seen"), rows)


def amounts():
    row = figures()["held_out"]["normal"]
    whole, few, (low, high) = row["whole_head"], row["few_channels"], row["sensitivity_interval"]
    return (
        f"There are {whole['seizures']} seizures and {whole['hours']:.1f} hours on 14 channels or more, and "
        f"{few['seizures']} seizures and {few['hours']:.1f} hours on fewer. At `normal` the 95% interval of the share "
        f"caught is {low:.0%} to {high:.0%}."
    )


def headline():
    row = figures()["held_out"]["normal"]
    whole = row["whole_head"]
    return (
        f"{caught(row)} caught, after a median {delay(row)}. On full montages, {caught(whole)} caught with "
        f"{a_day(whole):.1f} false alarms a day ({whole['false_alarms']} in {whole['hours']:.0f} hours)"
    )


def unseen():
    rows = figures()["unseen_cohorts"].values()
    total = {key: sum(row[key] for row in rows) for key in ("false_alarms", "hours")}
    seen = sum(figures()["sets"][name]["false_alarms"] for name in figures()["unseen_cohorts"])
    return (
        f"The {total['hours']:.0f} hours from people without seizures hold {seen} false alarms, "
        f"or {total['false_alarms']} when each cohort is new to the model"
    )


def draw_curve():
    with figure(CURVE, 1.1, 2.4, "Each person is scored by a model that has not met them.") as drawing:
        parts = {"whole_head": "14 channels or more", "few_channels": "Fewer channels"}
        for axes, (part, title) in zip(drawing.subplots(1, 2, sharey=True), parts.items(), strict=True):
            points = [
                (a_day(row[part]), 100 * row[part]["caught"] / row[part]["seizures"]) for row in figures()["curve"]
            ]
            axes.plot(*zip(*points, strict=True), color=GREY, marker=".")
            for index, (name, row) in enumerate(figures()["held_out"].items()):
                point = a_day(row[part]), 100 * row[part]["caught"] / row[part]["seizures"]
                axes.plot(*point, color=BLUE, marker="o")
                axes.annotate(name, point, (4, -12 - 9 * (index % 2)), textcoords="offset points", color=BLUE)
            axes.set_xscale("symlog", linthresh=1)
            axes.xaxis.set_major_formatter("{x:g}")
            axes.set(
                title=title, xlabel="False alarms a day", ylabel="Seizures caught, %", ylim=(0, 102), xlim=(-0.1, None)
            )
            axes.grid(alpha=0.3)


BLOCKS = {
    "seizure-version": lambda: f"`{figures()['model_version']}`",
    "seizure-headline": headline,
    "seizure-unseen": unseen,
    "seizure-amounts": amounts,
    "seizure-results": lambda: comparison("`--sensitivity`", {f"`{k}`": v for k, v in figures()["held_out"].items()}),
    "seizure-curve": lambda: comparison("Threshold", {f"{row['shift']:+g}": row for row in figures()["curve"][::2]}),
    "seizure-sets": sets,
    "seizure-robustness": lambda: comparison(
        "Change", {"none": figures()["held_out"]["normal"], **figures()["robustness"]}
    ),
    "seizure-parts": lambda: comparison(
        "Model", {"all three": figures()["held_out"]["normal"], **figures()["ablations"]}
    ),
}

if __name__ == "__main__":
    draw_curve()
