"""Loading the models that the settings name, and the shipped ones for the rest."""

from dataclasses import dataclass

from eegwatch.classifiers import patient
from eegwatch.classifiers.fuzzy import FuzzySystem, load_fuzzy_system
from eegwatch.classifiers.model_files import model_kind
from eegwatch.classifiers.seizure import SeizureDetector, SeizureModel, load_seizure_model
from eegwatch.classifiers.vigilance import VigilanceModel, load_vigilance_model
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from eegwatch.dsp.montage import Montage


@dataclass(frozen=True)
class Models:
    seizure: SeizureModel | patient.PatientModel
    vigilance: VigilanceModel
    other_rules: FuzzySystem | None = None
    """Fuzzy rules to use in place of those that the seizure model was trained with."""

    @property
    def general(self) -> SeizureModel:
        return self.seizure.general if isinstance(self.seizure, patient.PatientModel) else self.seizure

    @property
    def fuzzy(self) -> FuzzySystem:
        return self.other_rules or self.general.fuzzy

    @property
    def versions(self) -> dict[str, str]:
        return {"seizure": self.seizure.version, "vigilance": self.vigilance.version}

    def seizure_detector(self, montage: Montage, sensitivity: str) -> SeizureDetector:
        if isinstance(self.seizure, patient.PatientModel):
            return patient.PatientDetector(montage, self.seizure, self.fuzzy, sensitivity)
        return SeizureDetector(montage, self.seizure, self.fuzzy, sensitivity)


def load_models(settings: Settings) -> Models:
    kinds = {path: model_kind(path) for path in settings.analysis.models}
    for path, kind in kinds.items():
        if not kind.startswith(("seizure", "vigilance")):
            raise InputError(f"{path} is a {kind!r} model; --model takes one made by `calibrate` or `train`.")
    chosen, *more = [path for path, kind in kinds.items() if kind.startswith("seizure")] or (None,)
    if more:
        raise InputError(f"{chosen} and {more[0]} are both seizure models; give only one.")
    rules_path = settings.analysis.fuzzy_rules
    return Models(
        patient.load_patient_model(chosen) if chosen and kinds[chosen] == patient.KIND else load_seizure_model(chosen),
        load_vigilance_model([path for path in kinds if path != chosen]),
        load_fuzzy_system(rules_path) if rules_path else None,
    )
