"""Every setting, with its default, its limits and the description that `eegwatch config` prints."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SourceSettings(Section):
    rate_hz: float | None = Field(
        default=None,
        gt=0,
        examples=[256.0],
        description="Sampling rate, if the source gives none or a wrong one",
    )
    unit: str | None = Field(
        default=None, examples=["uV"], description="Unit of the EEG (V, mV, uV, nV), overriding the source's"
    )
    channels: tuple[str, ...] = Field(
        default=(), description="Analyse only these input channels; empty means every EEG channel"
    )
    wait_s: float = Field(default=5.0, ge=1, le=3600, description="How long to look for an LSL stream at the start")


class BoardSettings(Section):
    serial_port: str = Field(default="", description="BrainFlow: such as COM3 or /dev/ttyUSB0")
    mac_address: str = Field(default="", description="BrainFlow: Bluetooth address")
    ip_address: str = Field(default="", description="BrainFlow: address of a network board")
    ip_port: int = Field(default=0, ge=0, le=65535, description="BrainFlow: port of a network board")
    ip_protocol: int = Field(default=0, ge=0, le=2, description="BrainFlow: 0 none, 1 UDP, 2 TCP")
    serial_number: str = Field(default="", description="BrainFlow: serial number or device name")
    other_info: str = Field(default="", description="BrainFlow: board-specific text")
    timeout_s: int = Field(default=0, ge=0, description="BrainFlow: discovery time-out; 0 is the board's default")
    file: str = Field(default="", description="BrainFlow: the file that the playback board plays")
    master_board: str = Field(default="", description="BrainFlow: the board that made that file, by name or id")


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


class AlarmSettings(Section):
    also: tuple[Literal["seizure", "drowsy"], ...] = Field(
        default=(), description='Raise "seizure" or "drowsy" alarms although the profile does not'
    )
    sound: bool = Field(default=True, description="Sound alarms on this computer")
    pause_s: float = Field(default=120.0, ge=1, le=600, description="Length of an audio pause")


class RecordingSettings(Section):
    enabled: bool = Field(default=True, description="Record the raw signal of live sources")
    format: Literal["bdf", "edf"] = Field(default="bdf", description="BDF+ has 24 bits a sample, EDF+ has 16")
    folder: Path = Field(
        default=Path("~/eegwatch-recordings"), description="Where a live run without --out makes its folder"
    )
    rollover_minutes: float = Field(default=60.0, gt=0, le=1440, description="Start a new file this often")


class Settings(Section):
    """All settings. Sections may be given as dictionaries: ``Settings(analysis={"sensitivity": "high"})``."""

    format_version: Literal[1] = Field(default=1, description="The version of this file's format")
    profile: Literal["bedside", "drowsiness"] = Field(
        default="bedside", description="bedside alarms on seizures; drowsiness alerts on falling asleep"
    )
    bed: str = Field(default="", max_length=64, description="A label for the window and the ward")
    publish: bool = Field(default=False, description="Publish results over LSL, which has no authentication")
    source: SourceSettings = SourceSettings()
    board: BoardSettings = BoardSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    alarms: AlarmSettings = AlarmSettings()
    recording: RecordingSettings = RecordingSettings()


def dotted_keys() -> dict[str, FieldInfo]:
    """Every setting by its full name, such as ``analysis.jobs``."""
    keys: dict[str, FieldInfo] = {}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, Section):
            keys |= {f"{name}.{key}": inner for key, inner in type(field.default).model_fields.items()}
        else:
            keys[name] = field
    return keys
