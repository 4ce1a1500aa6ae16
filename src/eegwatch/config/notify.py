"""The settings for sending alarms to people who are not in the room.

An address holds passwords and tokens, so each is a `SecretStr` from the moment it arrives, and no dump includes one.
"""

from typing import Any, Literal

from pydantic import Field, SecretStr, model_validator

from eegwatch.config.section import Section

_EXAMPLE = "ntfys://a-long-random-topic"


def masked(value: Any) -> Any:
    """Return the value with everything in it that looks like an address hidden, so that an error may quote it."""
    if isinstance(value, dict):
        return {key: masked(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [masked(inner) for inner in value]
    return SecretStr(value.strip()) if isinstance(value, str) and "://" in value else value


class _Addressed(Section):
    @model_validator(mode="before")
    @classmethod
    def _hide_addresses(cls, given: Any) -> Any:
        values = masked({"urls": given} if isinstance(given, str | list | tuple) else given)
        if isinstance(values, dict) and isinstance(values.get("urls"), str | SecretStr):
            values["urls"] = [values["urls"]]
        return values


class Escalation(_Addressed):
    after_s: float = Field(gt=0, le=86400)
    urls: tuple[SecretStr, ...] = Field(min_length=1, exclude=True)


class NotifySettings(_Addressed):
    urls: tuple[SecretStr, ...] = Field(
        default=(), exclude=True, examples=[[_EXAMPLE]], description="Apprise addresses to send alarms to"
    )
    escalation: tuple[Escalation, ...] = Field(
        default=(),
        exclude=True,
        examples=[[{"after_s": 120, "urls": [_EXAMPLE]}]],
        description="Further addresses, told this long after the first if nobody has acknowledged the alarm",
    )
    high_after_s: float = Field(
        default=0.0, ge=0, le=86400, description="Send a high-priority alarm once it has been unacknowledged this long"
    )
    lost_after_s: float = Field(
        default=60.0, ge=0, le=86400, description="Send a lost signal or bed once it has been unacknowledged this long"
    )
    also: tuple[Literal["bad_signal", "overload", "storage"], ...] = Field(
        default=(), description='Send "bad_signal", "overload" or "storage" alarms too, like a lost signal'
    )
    picture: bool = Field(default=True, description="Attach the EEG and the trend to a seizure's message")
    ping_url: SecretStr | None = Field(
        default=None,
        exclude=True,
        examples=["https://watchdog.example.org/ping/a-long-random-token"],
        description="A watchdog's web address, or an Apprise address, to call while monitoring goes on",
    )
    ping_every_s: float = Field(default=60.0, ge=1, le=86400, description="The time between two pings")

    @property
    def wanted(self) -> bool:
        """Whether the user has asked for anything to be sent."""
        return bool(self.urls or self.escalation or self.ping_url)
