"""The four papers' methods as functions of arrays in microvolts. docs/methods.md describes them."""

from collections.abc import Sequence
from pathlib import Path

from eegwatch.calibration.patient import observe_patient
from eegwatch.calibration.shapes import ShapeResult, compare_shapes
from eegwatch.classifiers.focus import FocusModel, load_focus_model
from eegwatch.classifiers.fuzzy import FuzzySystem, Rule, load_fuzzy_system
from eegwatch.classifiers.levenberg_marquardt import Fit, Network, Shape
from eegwatch.classifiers.levenberg_marquardt import train as train_network
from eegwatch.config.settings import Settings
from eegwatch.dsp.chaos.analysis import DimensionResult, analyze_dimension
from eegwatch.dsp.chaos.correlation_sum import ScalingFit
from eegwatch.dsp.emd import decompose
from eegwatch.dsp.phase_space import Ellipse, ellipse
from eegwatch.dsp.suppression import Suppression, suppress
from eegwatch.dsp.titration import Titration, share_of_power_above, titrate
from eegwatch.papers.excerpt import Excerpt, open_excerpt
from eegwatch.papers.focus.ranking import ChannelRank, rank_channels
from eegwatch.papers.focus.statistics import Estimate
from eegwatch.papers.focus.training import FocusTraining, train_focus
from eegwatch.papers.titration import read_trials
from eegwatch.scoring.paper_measures import confidence, performance_index, quality_value

__all__ = [
    "ChannelRank", "DimensionResult", "Ellipse", "Estimate", "Excerpt", "Fit", "FocusModel", "FocusTraining",
    "FuzzySystem", "Network", "Rule", "ScalingFit", "Shape", "ShapeResult", "Suppression", "Titration",
    "analyze_dimension", "compare_networks", "confidence", "decompose", "ellipse", "load_focus_model",
    "load_fuzzy_system", "open_excerpt", "performance_index", "quality_value", "rank_channels", "read_trials",
    "share_of_power_above", "suppress", "titrate", "train_focus", "train_network",
]  # fmt: skip


def compare_networks(recordings: Sequence[str | Path], settings: Settings | None = None) -> list[ShapeResult]:
    """Train the paper's nine shapes on one patient's earlier seizures, and test them on the later ones.

    Parameters
    ----------
    recordings : sequence of path
        Annotated files or folders, in order of time, that hold at least two seizures.
    settings : Settings, optional
        How the recordings are read and analysed.

    Returns
    -------
    list of ShapeResult
        The first is for the fuzzy codes alone, and the others are for the shapes.
    """
    paths = [recordings] if isinstance(recordings, str | Path) else recordings
    return compare_shapes(observe_patient([Path(path) for path in paths], settings or Settings())[0])
