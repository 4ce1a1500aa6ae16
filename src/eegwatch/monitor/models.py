"""Loading the models that the settings name, and the shipped ones for the rest."""

from dataclasses import dataclass, field

from eegwatch.classifiers.fuzzy import FuzzySystem, load_fuzzy_system
from eegwatch.classifiers.model_files import model_kind
from eegwatch.classifiers.seizure import SeizureModel, load_seizure_model
from eegwatch.classifiers.vigilance import VigilanceModel, load_vigilance_model
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError


@dataclass(frozen=True)
class Models:
    seizure: SeizureModel = field(default_factory=lambda: load_seizure_model(None))
    vigilance: VigilanceModel = field(default_factory=load_vigilance_model)
    fuzzy: FuzzySystem = field(default_factory=lambda: load_fuzzy_system(None))

    @property
    def versions(self) -> dict[str, str]:
        return {"seizure": self.seizure.version, "vigilance": self.vigilance.version}


def load_models(settings: Settings) -> Models:
    kinds = {path: model_kind(path) for path in settings.analysis.models}
    for path, kind in kinds.items():
        if not kind.startswith(("seizure", "vigilance")):
            raise InputError(f"{path} is a {kind!r} model; --model takes one made by `calibrate` or `train`.")
    seizure_paths = [path for path, kind in kinds.items() if kind.startswith("seizure")]
    if len(seizure_paths) > 1:
        raise InputError(f"{seizure_paths[0]} and {seizure_paths[1]} are both seizure models; give only one.")
    return Models(
        load_seizure_model(seizure_paths[0] if seizure_paths else None),
        load_vigilance_model([path for path in kinds if path not in seizure_paths]),
        load_fuzzy_system(settings.analysis.fuzzy_rules),
    )
