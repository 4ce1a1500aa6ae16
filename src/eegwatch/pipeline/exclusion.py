"""Between electrodes and the channels that use them: which to leave out, and which to blame for a fault."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from eegwatch.core.electrodes import electrodes_of
from eegwatch.core.errors import InputError


def is_named(channel: str, names: Iterable[str]) -> bool:
    """Whether one of `names` is this channel, or an electrode that it uses."""
    own = electrodes_of(channel)
    for name in names:
        named = electrodes_of(name)
        if name.strip().casefold() == channel.casefold() or (named and named in (own, own[:1], own[1:])):
            return True
    return False


def check_exclusion(channels: Sequence[str], names: Collection[str], *, already: Collection[str] = ()) -> None:
    """Raise `InputError` if a new name would exclude nothing, or the names would leave nothing."""
    for name in names:
        if name not in already and not any(is_named(channel, [name]) for channel in channels):
            raise InputError(
                f"No analysed channel uses {name!r}; name an electrode or a channel such as {channels[0]}."
            )
    if all(is_named(channel, names) for channel in channels):
        raise InputError("That would leave no channel to analyse; use the standby instead.")


def suspect_electrodes(names: Sequence[str], faulty: Collection[str]) -> list[str]:
    """The electrodes that best explain the faulty ones among the channels `names`: P4, for C4-P4 and P4-O2."""
    ends = {name: electrodes_of(name) or (name,) for name in names}
    channels_of: dict[str, set[str]] = defaultdict(set)
    for name, electrodes in ends.items():
        for electrode in electrodes:
            channels_of[electrode].add(name)
    unproven = {electrode: own for electrode, own in channels_of.items() if own <= set(faulty)}
    suspects = [electrode for electrode, own in unproven.items() if not any(own < other for other in unproven.values())]
    # Both ends of a bridged pair work well with their other neighbours.
    unexplained = [name for name in names if name in faulty and not set(ends[name]) & set(suspects)]
    return list(dict.fromkeys([*suspects, *(electrode for name in unexplained for electrode in ends[name])]))
