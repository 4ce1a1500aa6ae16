"""The settings that say how a source is opened and read."""

from pydantic import Field

from eegwatch.config.section import Section


class SourceSettings(Section):
    rate_hz: float | None = Field(
        default=None,
        gt=0,
        examples=[256.0],
        description="Sampling rate, if the source gives none or a wrong one",
    )
    unit: str | None = Field(
        default=None,
        examples=["uV"],
        description="Unit of the EEG (V, mV, uV, nV, or a step such as 0.1uV), overriding the source's",
    )
    stream: str | None = Field(
        default=None, examples=["Amp"], description="XDF: the stream to read, by name, source id or number"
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
