"""From a stream's description, or the lack of one, to channels in microvolts."""

from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.kinds import channel_kinds
from eegwatch.core.signal import FloatArray, SignalInfo
from eegwatch.core.text import code_page_notes
from eegwatch.formats.channels import describe_channels
from eegwatch.formats.limits import MAX_CHANNELS
from eegwatch.sources.lsl.inlet import Inlet


def read_layout(inlet: Inlet, settings: SourceSettings) -> tuple[SignalInfo, FloatArray]:
    """The layout, and a column of factors from the sender's values to the delivered ones."""
    stream = inlet.stream
    if not 1 <= stream.n_channels <= MAX_CHANNELS:
        raise InputError(
            f"{stream.name} has {stream.n_channels} channels, but a stream needs 1 to {MAX_CHANNELS}; "
            "send the EEG channels alone."
        )
    rate_hz = settings.rate_hz or stream.rate_hz
    if not rate_hz:
        raise InputError(f"{stream.name} states no sampling rate; if it is EEG, give the rate with --rate.")
    labels, units, types = (inlet.channel_field(name) for name in ("label", "unit", "type"))
    is_replay = bool(inlet.replay_field("format_version"))
    kinds = [kind.lower() for kind in types] if is_replay else channel_kinds(labels, units, types)
    described = describe_channels(labels, units, settings.unit, kinds=kinds)
    notes = code_page_notes(labels)
    if described.unit_assumed:
        notes.append(f"{stream.name} states no unit, so microvolts are assumed; if that is wrong, give --unit.")
    if not any(labels):
        notes.append(f"{stream.name} has no channel labels, so every channel is taken for EEG; see --channels.")
    info = SignalInfo(described.channels, rate_hz, notes=tuple(notes))
    info.check_rate()
    return info, described.gains
