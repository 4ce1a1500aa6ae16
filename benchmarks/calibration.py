"""Patient models against the general model, each trained on earlier seizures and tested on later ones.

    python -m benchmarks.calibration [CORPUS] [--folds FOLDER]

FOLDER holds the cross-validation models of `eegwatch train`, so that each patient gets a general model that never met
them. Without it the shipped model is used, which was trained on the patients of the default corpus.
"""

import argparse
from collections import defaultdict
from itertools import starmap
from pathlib import Path

from eegwatch.calibration.cases import Case
from eegwatch.calibration.check import Comparison, check_on_later_seizures
from eegwatch.calibration.fitting import fit_patient
from eegwatch.calibration.observation import Observation, observe
from eegwatch.classifiers.seizure import SeizureModel, load_seizure_model
from eegwatch.classifiers.seizure.cusum import find_alarms
from eegwatch.config.settings import Settings
from eegwatch.datasets import Entry, load_corpus
from eegwatch.datasets.discovery import natural_order
from eegwatch.formats.opening import open_recording
from eegwatch.render.printing import number, text_table
from eegwatch.scoring.alarms import score_alarms
from tests.support.data import DATA

SETTINGS = Settings()


def series_by_patient(entries: list[Entry]) -> dict[tuple[str, str], list[Entry]]:
    """Each patient's recordings of one layout, in order, keyed by set and subject."""
    groups = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: (natural_order(Path(entry.path.stem)), entry.postictal)):
        groups[entry.subject, open_recording(entry.path).info.names].append(entry)
    usable = [group for group in groups.values() if sum(len(entry.seizures) for entry in group) > 1]
    # Of two layouts of one set and subject, the one with more recordings is kept.
    return {(next(e.set for e in group if e.seizures), group[0].subject): group for group in sorted(usable, key=len)}


def see(entry: Entry, general: SeizureModel) -> Observation:
    return observe(Case(open_recording(entry.path), seizures=entry.seizures), general, SETTINGS)


def on_strangers(observations: list[Observation], general: SeizureModel, strangers: list[Entry]) -> Comparison:
    """Other people's sleep and wake stand in for the parts of the patient's life that the corpus lacks."""
    model, total, trigger = fit_patient(observations, general), Comparison(), general.triggers["normal"]
    for seen in (see(entry, general) for entry in strangers):
        both = (seen.log_odds, seen.log_odds + model.correction(seen.patterns.astype(float)))
        total += Comparison(
            *(score_alarms([], find_alarms(odds, seen.end_s, trigger, seen.discount), seen.duration_s) for odds in both)
        )
    return total


def comparison_row(name: str, comparison: Comparison) -> list[str]:
    general, patient = scores = comparison.general, comparison.patient
    return [
        name,
        f"{general.hours:.2f}",
        str(general.seizures),
        f"{general.caught} > {patient.caught}",
        f"{general.false_alarms} > {patient.false_alarms}",
        " > ".join(number(score.median_delay_s, ".1f") for score in scores),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", nargs="?", type=Path, default=DATA / "eeg")
    parser.add_argument("--folds", type=Path)
    arguments = parser.parse_args()
    folds = [load_seizure_model(path) for path in sorted(arguments.folds.glob("*.json"))] if arguments.folds else []
    entries = load_corpus(arguments.corpus)
    patients = {entry.subject for entry in entries if entry.seizures}
    series = series_by_patient([entry for entry in entries if entry.subject in patients])
    strangers = [entry for entry in entries if entry.subject not in patients]

    by_set, unseen, verdicts = defaultdict(Comparison), Comparison(), []
    for place, ((set_name, subject), group) in enumerate(sorted(series.items())):
        general = (
            next((m for m in folds if subject in m.held_out_subjects), None)
            if arguments.folds
            else load_seizure_model()
        )
        if general is None:
            parser.error(f"no model in {arguments.folds} held {subject} out")
        observations = [see(entry, general) for entry in group]
        if comparison := check_on_later_seizures(observations, general):
            by_set[set_name] += comparison
            verdicts.append(comparison.better)
            unseen += on_strangers(observations, general, strangers[place :: len(series)])

    met = "never met the patient" if folds else "is the shipped one, which MAY HAVE BEEN TRAINED ON THESE PATIENTS"
    groups = {**by_set, "all later seizures": sum(by_set.values(), Comparison()), "other people, no seizures": unseen}
    print(f"General > patient model. The general model {met}.")
    print(
        text_table(
            ("", "hours", "seizures", "caught", "false alarms", "median delay, s"),
            starmap(comparison_row, groups.items()),
        )
    )
    print(f"The patient model was better in {sum(verdicts)} of {len(verdicts)} series.")


if __name__ == "__main__":
    main()
