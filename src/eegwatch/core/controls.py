"""What the user changes while the analysis runs. Each change is logged, so that a replay makes it again.

A new kind needs a row in `_KINDS`, and a branch in `Pipeline._apply` or `Stages.apply`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, JsonValue, TypeAdapter, ValidationError

from eegwatch.core.errors import InputError

LONGEST_STANDBY_S = 3600.0


@dataclass(frozen=True)
class _Kind:
    value_type: Any
    expected: str
    describe: Callable[[Any], str]


def _standby_text(duration_s: float) -> str:
    if not duration_s:
        return "Standby ended"
    return f"Standby for {duration_s:g} s" if duration_s % 60 else f"Standby for {duration_s / 60:g} min"


def _mark_text(value: tuple[float, bool | None]) -> str:
    verdict = {True: "marked true", False: "marked false", None: "no longer marked"}[value[1]]
    return f"The event that began at {value[0]:g} s is {verdict}"


_KINDS = {
    "sensitivity": _Kind(Literal["low", "normal", "high"], "low, normal or high", "Sensitivity set to {}".format),
    "exclude": _Kind(
        tuple[str, ...],
        "a list of electrodes or channels",
        lambda names: f"Excluded from the analysis: {', '.join(names) or 'nothing'}",
    ),
    "standby": _Kind(
        Annotated[float, Field(ge=0, le=LONGEST_STANDBY_S)], f"0 to {LONGEST_STANDBY_S:g} seconds", _standby_text
    ),
    "baseline": _Kind(
        dict[str, JsonValue] | None,
        "the content of a baseline file",
        lambda baseline: "Drowsiness baseline " + ("forgotten" if baseline is None else "in use"),
    ),
    "mark": _Kind(tuple[float, bool | None], "an onset in seconds and a verdict", _mark_text),
}


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(_KINDS[kind].value_type)


@dataclass(frozen=True)
class Control:
    """A change to the running analysis, to be given to `Pipeline.push`.

    Parameters
    ----------
    kind : str
        ``sensitivity``, ``exclude``, ``standby``, ``baseline`` or ``mark``.
    value
        For ``sensitivity``, ``low``, ``normal`` or ``high``. For ``exclude``, every electrode or channel that is
        to be left out from now on. For ``standby``, its length in seconds, where 0 ends one. For ``baseline``, the
        content of a drowsiness baseline file, or None. For ``mark``, the onset of an event in seconds and the
        verdict on it, where None takes a verdict back.
    time_s : float
        It applies to the signal after this time, in seconds from the first sample. A time that has passed means
        at once.

    Raises
    ------
    InputError
        If the kind is unknown or the value does not suit it.
    """

    kind: str
    value: Any
    time_s: float = 0.0

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise InputError(f"There is no control {self.kind!r} in this version; use one of {', '.join(_KINDS)}.")
        try:
            object.__setattr__(self, "value", _adapter(self.kind).validate_python(self.value))
        except ValidationError as error:
            raise InputError(f"The {self.kind} is {self.value!r}; give {_KINDS[self.kind].expected}.") from error

    @property
    def text(self) -> str:
        """The change in words."""
        return _KINDS[self.kind].describe(self.value)

    def as_json(self) -> dict[str, JsonValue]:
        return {"kind": self.kind, "value": _adapter(self.kind).dump_python(self.value, mode="json")}
