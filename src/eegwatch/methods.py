"""The four papers' methods as functions of arrays in microvolts. docs/methods.md describes them."""

from collections.abc import Sequence
from pathlib import Path

from eegwatch.calibration.patient import observe_patient
from eegwatch.calibration.shapes import ShapeResult, compare_shapes
from eegwatch.classifiers.focus import load_focus_model
from eegwatch.classifiers.fuzzy import load_fuzzy_system
from eegwatch.classifiers.levenberg_marquardt import Network, Shape
from eegwatch.classifiers.levenberg_marquardt import train as train_network
from eegwatch.config.settings import Settings
from eegwatch.dsp.chaos.analysis import analyze_dimension
from eegwatch.dsp.emd import decompose
from eegwatch.dsp.phase_space import ellipse
from eegwatch.dsp.suppression import suppress
from eegwatch.dsp.titration import share_of_power_above, titrate
from eegwatch.papers.excerpt import open_excerpt
from eegwatch.papers.focus.ranking import rank_channels
from eegwatch.papers.focus.training import train_focus
from eegwatch.papers.titration import read_trials
from eegwatch.scoring.paper_measures import confidence, performance_index, quality_value

__all__ = [
    "Network", "Shape", "analyze_dimension", "compare_networks", "confidence", "decompose", "ellipse",
    "load_focus_model", "load_fuzzy_system", "open_excerpt", "performance_index", "quality_value", "rank_channels",
    "read_trials", "share_of_power_above", "suppress", "titrate", "train_focus", "train_network",
]  # fmt: skip


def compare_networks(recordings: Sequence[str | Path], settings: Settings | None = None) -> list[ShapeResult]:
    """Train the paper's nine shapes on one patient's earlier seizures, and test them on the later ones.

    `recordings` are annotated files or folders, in order of time. The first result is for the fuzzy codes alone.
    """
    paths = [recordings] if isinstance(recordings, str | Path) else recordings
    return compare_shapes(observe_patient([Path(path) for path in paths], settings or Settings())[0])
