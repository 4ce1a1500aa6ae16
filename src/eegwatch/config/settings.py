"""Every setting, with its default, its limits and the description that `eegwatch config` prints."""

from pathlib import Path
from typing import Literal

from pydantic import Field
from pydantic.fields import FieldInfo

from eegwatch.config.bedside import AlarmSettings, RecordingSettings
from eegwatch.config.display import DisplaySettings
from eegwatch.config.notify import NotifySettings
from eegwatch.config.section import Section
from eegwatch.config.source import BoardSettings, SourceSettings


class AnalysisSettings(Section):
    montage: Literal["auto", "as-recorded"] = Field(
        default="auto", description="auto derives a bipolar montage where the labels allow"
    )
    mains: Literal["both", "50", "60", "off"] = Field(default="both", description="Mains notch, in Hz")
    emd_backend: Literal["numba", "pyemd"] = Field(
        default="numba", description="pyemd is the much slower reference implementation"
    )
    sensitivity: Literal["low", "normal", "high"] = Field(
        default="normal", description="Higher catches more seizures and raises more false alarms"
    )
    models: tuple[Path, ...] = Field(
        default=(), description="Files from `calibrate` or `train` to use in place of the shipped models"
    )
    fuzzy_rules: Path | None = Field(
        default=None, examples=["rules.toml"], description="A file of memberships and rules to use instead"
    )
    jobs: int = Field(default=1, ge=1, le=256, description="Feature worker threads")

    @property
    def derives_montage(self) -> bool:
        return self.montage == "auto"


class Settings(Section):
    """All settings. docs/settings.md lists each key with its default and its limits.

    Parameters
    ----------
    format_version : int, optional
        The version of the settings' format, which is 1.
    profile : {"bedside", "drowsiness"}, optional
        Whether to alarm on seizures or on falling asleep.
    bed : str, optional
        A label for the window and the ward.
    patient : str, optional
        An identifier for the folder's name, the recording and the report. It is never published or sent.
    key : path, optional
        The ward's key file.
    publish : bool, optional
        Whether to publish results over LSL.
    source, board, analysis, alarms, recording, display, notify : dict, optional
        The sections, such as ``analysis={"sensitivity": "high"}``.
    """

    format_version: Literal[1] = Field(default=1, description="The version of this file's format")
    profile: Literal["bedside", "drowsiness"] = Field(
        default="bedside", description="bedside alarms on seizures; drowsiness alerts on falling asleep"
    )
    bed: str = Field(
        default="", max_length=64, coerce_numbers_to_str=True, description="A label for the window and the ward"
    )
    patient: str = Field(
        default="",
        max_length=64,
        coerce_numbers_to_str=True,
        description="An identifier for the folder's name, the recording and the report; never published or sent",
    )
    key: Path | None = Field(
        default=None, examples=["ward.key"], description="The ward's key file, from `eegwatch ward --make-key`"
    )
    publish: bool = Field(default=False, description="Publish results over LSL for the ward")
    source: SourceSettings = SourceSettings()
    board: BoardSettings = BoardSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    alarms: AlarmSettings = AlarmSettings()
    recording: RecordingSettings = RecordingSettings()
    display: DisplaySettings = DisplaySettings()
    notify: NotifySettings = NotifySettings()


def dotted_keys() -> dict[str, FieldInfo]:
    """Every setting by its full name, such as ``analysis.jobs``."""
    keys: dict[str, FieldInfo] = {}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            keys |= {f"{name}.{key}": inner for key, inner in type(field.default).model_fields.items()}
        else:
            keys[name] = field
    return keys
