"""The layout of a live stream."""

from dataclasses import replace

from eegwatch.config.source import SourceSettings
from eegwatch.core.errors import InputError
from eegwatch.core.signal import SignalInfo
from eegwatch.core.text import code_page_notes
from eegwatch.formats.channels import ChannelSet
from eegwatch.formats.limits import MAX_CHANNELS
from eegwatch.formats.senders import Sender
from eegwatch.sources.lsl.inlet import Inlet


def read_layout(inlet: Inlet, settings: SourceSettings) -> tuple[SignalInfo, ChannelSet, Sender]:
    stream = inlet.stream
    if not 1 <= stream.n_channels <= MAX_CHANNELS:
        raise InputError(
            f"{stream.name} has {stream.n_channels} channels, but a stream needs 1 to {MAX_CHANNELS}; "
            "send the EEG channels alone."
        )
    rate_hz = settings.rate_hz or stream.rate_hz
    if not rate_hz:
        raise InputError(f"{stream.name} states no sampling rate; if it is EEG, give the rate with --rate.")
    sender = Sender.from_fields(stream.name, stream.source_id, inlet.sends_integers, inlet.channel_field)
    if inlet.replay_field("format_version"):
        described = sender.channels(settings.unit, [kind.lower() for kind in sender.types])
        described = replace(described, kinds_are_settled=True)
    else:
        described = sender.channels(settings.unit)
    info = SignalInfo(described.channels, rate_hz, notes=(*code_page_notes(sender.labels), *described.notes))
    info.check_rate()
    return info, described, sender
