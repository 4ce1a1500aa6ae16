"""The cross-validation models of `eegwatch train`, so that each person is judged by one that never met them."""

import argparse
from pathlib import Path

from eegwatch.classifiers.seizure import load_seizure_model


def models_by_subject(description):
    """From the folder named on the command line."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folds", type=Path, help="the folder `folds` that `eegwatch train` wrote")
    if not (paths := sorted(parser.parse_args().folds.glob("*.json"))):
        parser.error("that folder holds no models")
    return {subject: path for path in paths for subject in load_seizure_model(path).held_out_subjects}
