"""What BrainFlow's driver for each board delivers, as read in its source. docs/devices.md shows this table."""

import re
from dataclasses import dataclass

from eegwatch.formats.counters import CounterPattern
from eegwatch.formats.timestamps import Timekeeping


@dataclass(frozen=True)
class Driver:
    boards: str
    """A regular expression for the boards' names."""
    timekeeping: Timekeeping
    counter: str
    stamps: str = "On arrival"
    unit: str | None = "uV"
    """None where the source does not show it."""
    freely_placed: bool = False
    """Whether the wearer places the electrodes, so that BrainFlow's names are only the usual choice."""
    other_info: str = ""
    """What the driver is told unless the user says otherwise."""
    caution: str = ""


def _counting(modulus: int | None, step: int = 1, samples_per_packet: int = 1) -> Timekeeping:
    return Timekeeping(True, CounterPattern(modulus, step, samples_per_packet))


_BYTE, _BYTE_WORDS = _counting(256), "Each sample, modulo 256"
_LEARNED, _LEARNED_WORDS = Timekeeping(counts=True), "The device's; its pattern is learned from the first 600 samples"
_STAMPS_ONLY, _DRIVERS_OWN = Timekeeping(), "Made by the driver, so not used"
_SPREAD = "Spread over the time since the packet before"
_SHARED = "Also on the packets of other sensors, so it only marks where a packet ends"

DRIVERS = (
    Driver("synthetic", _BYTE, _BYTE_WORDS, "On making"),
    Driver("cyton|cyton_wifi|ntl_wifi", _BYTE, _BYTE_WORDS, freely_placed=True),
    Driver("cyton_daisy", _counting(256, step=2), "Adds 2, modulo 256", freely_placed=True),
    Driver("cyton_daisy_wifi|ganglion_wifi", _LEARNED, _LEARNED_WORDS),
    # Both firmwares run through a hundred values; the hundreds digit only tells the compression. Unless it is told
    # to ask, the driver decodes firmware 2 as 3, which gives garbage.
    Driver("ganglion|ganglion_native", _counting(100, 1, 2), "Each 2 samples, modulo 100", other_info="fw:auto"),
    Driver("galea", _BYTE, _BYTE_WORDS, "The device's clock, moved onto the computer's"),
    Driver(
        "muse_(2|s|2016)(_bled)?",
        Timekeeping(True, CounterPattern(65536, 1, 12), packet_samples=12, spread=True),
        "Each 12 samples, modulo 65,536",
        _SPREAD,
    ),
    Driver("muse_s_athena", _STAMPS_ONLY, "Shared with other sensors, so not used", "Counted on from the last arrival"),
    Driver("explore_4_chan", Timekeeping(packet_samples=33, spread=True), _SHARED, _SPREAD),
    Driver("explore(_plus)?_8_chan", Timekeeping(packet_samples=16, spread=True), _SHARED, _SPREAD),
    Driver("explore_plus_32_chan", Timekeeping(spread=True), _SHARED, _SPREAD),
    Driver("unicorn", _counting(None), "Each sample, in single precision"),
    Driver("ant_neuro_.*", _counting(None), "Each sample", unit="V"),
    Driver("biolistener", _counting(None), "Each sample", "The device's clock, moved onto the computer's"),
    Driver("freeeeg.*|ironbci_32|neuropawn_.*|aavaa_v3", _BYTE, _BYTE_WORDS),
    Driver("enophone", _counting(65536), "Each sample, modulo 65,536"),
    Driver("crown|notion_[12]", _LEARNED, _LEARNED_WORDS, "The device's clock"),
    Driver("brainbit_bled", _counting(2048, 1, 2), "Each 2 samples, modulo 2,048"),
    Driver("brainbit|callibri_.*", _STAMPS_ONLY, _DRIVERS_OWN),
    Driver(
        "pieeg",
        _STAMPS_ONLY,
        _DRIVERS_OWN,
        freely_placed=True,
        caution="BrainFlow's PiEEG driver drops the sign of each sample, so a channel that crosses zero is distorted.",
    ),
    Driver(".*", _LEARNED, _LEARNED_WORDS, "Not checked", unit=None),
)


def driver_of(board_name: str) -> Driver:
    return next(driver for driver in DRIVERS if re.fullmatch(driver.boards, board_name))


def board_name(member_name: str) -> str:
    """From BrainFlow's ``MUSE_2_BOARD`` to ``muse_2``."""
    return member_name.replace("_BOARD", "").lower()


def driver_table() -> str:
    """The table as Markdown."""
    lines = ["| Boards | Unit | Package number | Time stamps |", "|---|---|---|---|"]
    for driver in DRIVERS:
        names = ", ".join(f"`{name}`" for name in re.split(r"\|(?![^(]*\))", driver.boards.replace(".*", "*")))
        boards = "Any other" if driver.boards == ".*" else names.replace("|", r"\|")
        unit = driver.unit.replace("u", "µ") if driver.unit else "µV, assumed"
        lines.append(f"| {boards} | {unit} | {driver.counter} | {driver.stamps} |")
    return "\n".join(lines)
