"""Notification from a running monitor to real servers, which are also down or slow."""

import io
import json
import logging
import socket

import pytest
from matplotlib.image import imread
from pydantic import ValidationError

from eegwatch.config.loading import load_settings
from eegwatch.config.settings import Settings
from eegwatch.config.template import settings_toml
from eegwatch.core.errors import InputError
from eegwatch.core.results import LogEntry
from eegwatch.monitor.notification import courier, notifier
from eegwatch.monitor.notification.addresses import read_steps
from tests.support.beds import Bedside, Running
from tests.support.servers import SECRET, Broker, Hook, Mail
from tests.support.waiting import wait_until


@pytest.fixture
def running(monkeypatch):
    monkeypatch.setattr(courier, "RETRY_AFTER_S", (0.1,))
    monkeypatch.setattr(courier, "_PICTURE_WITHIN_S", 120)
    monkeypatch.setattr(notifier, "RETRY_AFTER_S", (0.1,))
    with Running() as stack:
        yield stack


@pytest.fixture(params=["hook", "mail", "broker"])
def server(request, tmp_path):
    return {"hook": Hook, "mail": Mail, "broker": lambda: Broker(tmp_path)}[request.param]()


def failing(bed):
    alarms = [shown.alarm for shown in bed.monitor.annunciator.shown()]
    return next((alarm for alarm in alarms if alarm.kind == "notification" and alarm.active), None)


def test_a_seizure_and_its_ending_reach_each_kind_of_server(running, tmp_path):
    hook, mail, broker = (running(each) for each in (Hook(), Mail(), Broker(tmp_path)))
    urls = [each.url for each in (hook, mail, broker)]
    bed = Bedside(running, "<b>Bed 1", patient="MRN-4711", notify={"urls": urls})
    bed.play_to(170)
    for server in (hook, mail, broker):
        wait_until(lambda server=server: server.has("(ended)"))
        assert "<b>Bed 1: Possible seizure" in server.messages[0]
        assert not server.has("4711")
    assert mail.types == {"text/plain"}
    assert hook.pictures == mail.pictures
    assert imread(io.BytesIO(hook.pictures[0])).shape[1] >= 800


@pytest.mark.parametrize("trouble", ["down", "hung"])
def test_a_failing_server_raises_an_alarm_delays_nothing_and_gets_its_message_later(running, server, trouble, caplog):
    caplog.set_level(logging.DEBUG)
    # A socket that takes connections and never answers stands for a server that has hung.
    mute = running.enter_context(socket.create_server(("127.0.0.1", server.port))) if trouble == "hung" else None
    working = running(Hook())
    url = server.url + ("&" if "?" in server.url else "?") + "cto=0.5&rto=0.5"
    bed = Bedside(running, notify={"urls": [url, working.url], "picture": False})
    bed.play_to(100)
    wait_until(lambda: working.has("Possible seizure"))
    alarm = wait_until(lambda: failing(bed))
    assert (alarm.technical, "address 1 (" in alarm.message, "address 2" in alarm.message) == (True, True, False)
    if mute:
        mute.close()
    running(server)
    wait_until(lambda: server.has("Possible seizure") and not failing(bed))
    assert not working.pictures
    own_log = "".join(record.getMessage() for record in caplog.records if not record.name.startswith("mail.log"))
    for secret in (SECRET, f":{server.port}"):
        assert secret not in own_log + repr(bed.events) + json.dumps(bed.monitor.summary.as_dict())


def test_the_analysis_goes_on_while_a_server_keeps_a_message_waiting(running):
    hook = running(Hook())
    hook.open.clear()
    bed = Bedside(running, notify={"urls": f"{hook.url}?rto=600", "picture": False})
    running.callback(hook.open.set)
    bed.play_to(120)
    assert (bed.monitor.annunciator.sounding().alarm.kind, hook.messages) == ("seizure", [])


def test_a_server_that_refuses_the_picture_gets_the_words(running):
    hook = running(Hook())
    hook.refuses_pictures = True
    Bedside(running, notify={"urls": hook.url}).play_to(100)
    wait_until(lambda: hook.has("Possible seizure"))


def test_an_escalation_goes_out_and_a_stop_in_mid_seizure_is_told(running):
    first, second = running(Hook()), running(Hook())
    escalation = [{"after_s": 0.2, "urls": [second.url]}]
    bed = Bedside(running, notify={"urls": first.url, "escalation": escalation, "picture": False})
    bed.play_to(100)
    wait_until(lambda: second.has("Nobody has acknowledged"))
    bed.monitor.stop()
    bed.notifier.stop()
    assert first.has("end not seen")
    assert second.has("end not seen")


def test_a_monitor_that_fails_says_so(running):
    hook = running(Hook())
    bed = Bedside(running, notify={"urls": hook.url, "picture": False})
    bed.tap.read = lambda timeout_s: 1 / 0
    wait_until(lambda: hook.has("Not monitored"))


def test_the_watchdog_is_pinged_and_its_absence_alarms(running):
    hook = running(Hook())
    bed = Bedside(running, notify={"ping_url": f"http://127.0.0.1:{hook.port}/{SECRET}", "ping_every_s": 1})
    wait_until(lambda: hook.messages[:2] == [f"GET /{SECRET}"] * 2)
    hook.status = 404
    assert wait_until(lambda: failing(bed)).message.endswith("ping address: it answers with HTTP status 404")


def test_a_test_message_is_sent_only_when_asked_for_and_its_outcome_told(running):
    hook, refusing = running(Hook()), running(Hook())
    refusing.status = 401
    bed = Bedside(running, notify={"urls": [hook.url, refusing.url], "picture": False})
    bed.play_to(10)
    assert hook.messages == []
    bed.notifier.send_test()
    outcome = "The test message did not reach address 2 (JSON): it answers with HTTP status 401."
    wait_until(lambda: any(isinstance(event, LogEntry) and event.text == outcome for event in bed.events))
    assert hook.has("Test message")


URL = f"json://user:{SECRET}@127.0.0.1/{SECRET}"
FILE = f"""
[notify]
urls = ["{URL}"]
ping_url = "{URL}"
[[notify.escalation]]
after_s = 120
urls = "{URL}"
"""


def test_no_form_of_the_settings_holds_an_address(tmp_path):
    (tmp_path / "a.toml").write_text(FILE)
    settings = load_settings(tmp_path / "a.toml")
    assert [len(step.addresses) for step in read_steps(settings.notify)] == [1, 1]
    assert SECRET not in f"{settings!r} {settings} {settings.model_dump()} {settings_toml(settings)}"
    assert Settings.model_validate_json(settings.model_dump_json()) == Settings()


@pytest.mark.parametrize(
    "content",
    [
        FILE.replace("after_s = 120", ""),
        FILE.replace("120", f'"{URL}"'),
        FILE.replace("120", f'120\nurl = "{URL}"'),
        FILE.replace("ping_url", "ping"),
        FILE.replace("ping_url", "picture"),
        FILE.replace('"]', "]"),
        FILE.replace("json://", "jason://"),
        FILE.replace("json://", "https://"),
        FILE.replace("json://", ""),
        f'[notify]\nescalation = "{SECRET}"',
        f'[notify]\n"{URL}" = 1',
        f'profile = "{URL}"',
        f'notify = "nothing://{SECRET}"',
    ],
    ids=range(13),
)
def test_no_error_holds_an_address(tmp_path, content, caplog):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "a.toml").write_text(content)
    with pytest.raises(InputError) as refusal:
        read_steps(load_settings(tmp_path / "a.toml").notify)
    assert SECRET.lower() not in f"{refusal.value} {refusal.value.__cause__} {caplog.text}".lower()


def test_a_programs_own_settings_error_holds_no_address():
    with pytest.raises(ValidationError) as refusal:
        Settings(notify={"url": URL, "escalation": [{"urls": [URL]}]})
    assert SECRET not in str(refusal.value)
