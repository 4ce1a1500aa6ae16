"""Against a D-Bus daemon of the test's own, on which a stand-in for the desktop answers."""

import shutil
import subprocess
import sys
import threading
from contextlib import suppress

import pytest

from eegwatch.monitor.keep_awake import kept_awake

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="D-Bus")


@pytest.fixture
def requests(tmp_path, monkeypatch):
    if not shutil.which("dbus-daemon"):
        pytest.skip("needs dbus-daemon")
    from jeepney import HeaderFields, MessageType, message_bus, new_method_return
    from jeepney.io.blocking import open_dbus_connection

    command = ["dbus-daemon", "--session", "--nofork", "--print-address", f"--address=unix:path={tmp_path}/bus"]
    heard, done = [], threading.Event()

    def answer(desktop):
        while not done.is_set():
            with suppress(TimeoutError):
                if (call := desktop.receive(timeout=0.05)).header.message_type == MessageType.method_call:
                    heard.append(call.header.fields[HeaderFields.member])
                    desktop.send(new_method_return(call, *(("u", (7,)) if heard[-1] == "Inhibit" else ())))

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", daemon.stdout.readline().strip())
            with open_dbus_connection() as desktop:
                desktop.send_and_get_reply(message_bus.RequestName("org.gnome.SessionManager"))
                thread = threading.Thread(target=answer, args=(desktop,))
                thread.start()
                yield heard
                done.set()
                thread.join()
        finally:
            daemon.terminate()


def test_the_desktop_is_asked_to_stay_awake_for_as_long_as_the_monitor_runs(requests):
    with kept_awake(screen=False) as awake:
        assert (awake, requests) == (True, ["Inhibit"])
    assert requests == ["Inhibit", "Uninhibit"]


def test_without_a_desktop_it_says_no_and_monitoring_goes_on(monkeypatch, recwarn):
    monkeypatch.delenv("DBUS_SESSION_BUS_ADDRESS", raising=False)
    with kept_awake(screen=True) as awake:
        assert not awake
    assert not recwarn
