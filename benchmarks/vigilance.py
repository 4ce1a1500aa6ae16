"""What vigilance costs for each second of signal, beside the linear model of format 1. `train` gives its accuracy."""

import time

from eegwatch.classifiers.model_files import SHIPPED_MODELS
from eegwatch.classifiers.vigilance import VigilanceTracker, load_vigilance_model
from eegwatch.classifiers.vigilance.model import LINEAR_MODEL_FILE
from eegwatch.config.settings import Settings
from eegwatch.dsp.epochs import EpochStream
from tests.support.vigilance import simulated

DURATION_S = 300
ROUNDS = 3
MODELS = {"shipped": load_vigilance_model(), "format 1": load_vigilance_model([SHIPPED_MODELS / LINEAR_MODEL_FILE])}


def main():
    for scenario in ("drowsy", "awake"):
        signal = simulated(scenario, DURATION_S)
        stream = EpochStream(signal.info, Settings())
        batches = [stream.push(signal.cut(second, second + 1).samples_uv) for second in range(DURATION_S)]
        best_s = dict.fromkeys(MODELS, float("inf"))
        for name, model in [*MODELS.items()] * ROUNDS:
            tracker, began_s = VigilanceTracker(stream.montage, model), time.process_time()
            for batch in batches:
                tracker.update(batch)
            best_s[name] = min(best_s[name], time.process_time() - began_s)
        costs = ", ".join(f"{name} {1000 * spent_s / DURATION_S:.2f} ms" for name, spent_s in best_s.items())
        print(f"{len(signal.labels)} channels, a second at a time: {costs}")


if __name__ == "__main__":
    main()
