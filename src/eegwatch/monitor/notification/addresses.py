"""Places to send to. The address itself never leaves this module: everything else knows it by a harmless name."""

import logging
import re
import urllib.error
import urllib.request
import warnings
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Literal

from pydantic import SecretStr

from eegwatch.config.notify import NotifySettings
from eegwatch.core.errors import InputError

_PING_TIMEOUT_S = 10.0
_UNANSWERED = "it cannot be reached, is too slow, or refuses"
_HTTP_STATUS = re.compile(r"\berror=([1-5]\d\d)\b")
# These write addresses, or parts of them, to their logs.
_TALKATIVE_LOGGERS = ("urllib3", "requests_oauthlib", "oauthlib")


def _withhold(record: logging.LogRecord) -> bool:
    """Keep nothing of Apprise's log, which quotes addresses, but the status with which a web service refused."""
    status = _HTTP_STATUS.search(record.getMessage())
    record.msg, record.args, record.exc_info = status and status[0], (), None
    return status is not None


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"] = "info"
    """Apprise's type of message, which services show as a colour or an icon."""
    topic: tuple[str, ...] = ()
    """Messages on one topic are delivered in order."""
    urgent: bool = False
    picture: Future[bytes | None] | None = None


class Address:
    """One Apprise address. Making it sends nothing, and raises `InputError` if Apprise cannot use it."""

    def __init__(self, url: SecretStr, place: str) -> None:
        for name in _TALKATIVE_LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        logging.getLogger("apprise").addFilter(_withhold)
        import apprise

        # Without a time limit of its own Apprise starts no thread, which would hold up the program's exit.
        asset = apprise.AppriseAsset(
            app_id="eegwatch", app_desc="eegwatch", async_mode=False, service_timeout=0, image_url_mask=""
        )
        self._apprise = apprise.Apprise(asset=asset)
        text = url.get_secret_value()
        try:
            # Loading Apprise's services warns of their own use of other libraries.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                usable = self._apprise.add([_confirmed(text)])
        except Exception:
            usable = False
        if not usable:
            remedy = "compare it with the examples in docs/notification.md"
            if _is_web_address(url):
                remedy = "for a plain webhook, write json:// in place of http://, or jsons:// in place of https://"
            raise InputError(f"Notification {place} is not one that Apprise can use; {remedy}.")
        service = self._apprise[0]
        self.name = f"{place} ({service.service_name})"
        self.takes_pictures = bool(service.attachment_support)

    def send(self, message: Message, png: bytes | None = None) -> str | None:
        """Try once, and return None or the reason for a failure."""
        import apprise
        from apprise.attachment.memory import AttachMemory

        try:
            attach = AttachMemory(png, "eeg.png", "image/png") if png else None  # type: ignore[no-untyped-call]
            outcome = self._apprise.notify(
                message.body, message.title, message.tone, apprise.NotifyFormat.TEXT.value, attach=attach
            )
            status = _HTTP_STATUS.search(" ".join(entry.message for entry in outcome.logs()))
        except Exception as error:  # Its text and traceback may quote the address, so neither is kept.
            return f"sending failed with {type(error).__name__}"
        if outcome:
            return None
        return f"it answers with HTTP status {status[1]}" if status else _UNANSWERED


class WebPing:
    """A watchdog's web address, which is simply fetched."""

    name = "ping address"

    def __init__(self, url: SecretStr) -> None:
        self._url = url

    def send(self, message: Message) -> str | None:
        """Try once, and return None or the reason for a failure. The message is not passed on."""
        try:
            request = urllib.request.Request(self._url.get_secret_value(), headers={"User-Agent": "eegwatch"})
            urllib.request.urlopen(request, timeout=_PING_TIMEOUT_S).close()
        except urllib.error.HTTPError as error:
            error.close()
            return f"it answers with HTTP status {error.code}"
        except Exception:  # Its text and traceback may quote the address, so neither is kept.
            return _UNANSWERED
        return None


@dataclass(frozen=True)
class Step:
    """Those who are told `after_s` later than the first, unless the alarm has been acknowledged by then."""

    after_s: float
    addresses: tuple[Address, ...]


def read_steps(settings: NotifySettings) -> list[Step]:
    """Return the first addresses and those of each escalation, earliest first."""
    steps = [Step(0.0, tuple(Address(url, f"address {number}") for number, url in enumerate(settings.urls, 1)))]
    for place, escalation in enumerate(settings.escalation, 1):
        urls = enumerate(escalation.urls, 1)
        addresses = tuple(Address(url, f"address {number} of escalation {place}") for number, url in urls)
        steps.append(Step(escalation.after_s, addresses))
    return sorted(steps, key=lambda step: step.after_s)


def read_ping(settings: NotifySettings) -> Address | WebPing | None:
    if settings.ping_url is None:
        return None
    return WebPing(settings.ping_url) if _is_web_address(settings.ping_url) else Address(settings.ping_url, "ping")


def _is_web_address(url: SecretStr) -> bool:
    return url.get_secret_value().lower().startswith(("http://", "https://"))


def _confirmed(url: str) -> str:
    """At MQTT's default quality of service, a broker that hangs or refuses would pass for a success."""
    if url.lower().startswith("mqtt") and not re.search(r"[?&]qos=", url, re.IGNORECASE):
        return f"{url}{'&' if '?' in url else '?'}qos=1"
    return url
