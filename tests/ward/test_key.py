"""The key's file, the sealed connection, and a keyed ward. Every peer here is one that the test has started."""

import os
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pylsl
import pytest

from eegwatch.core.errors import InputError
from eegwatch.monitor.publishing import sealed, server
from eegwatch.monitor.publishing.key import Key, exposure_warning, make_key, read_key
from eegwatch.monitor.publishing.sealed import Refused, SealedConnection
from eegwatch.monitor.publishing.server import BEACON_TYPE
from tests.support.beds import Bedside, Running, active_kinds, station_for
from tests.support.sources import PATIENCE_S, unique_name
from tests.support.waiting import wait_until


@pytest.fixture
def running():
    with Running() as stack:
        yield stack


@pytest.fixture
def key_file(tmp_path):
    make_key(tmp_path / "ward.key")
    return tmp_path / "ward.key"


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_key_is_private_and_never_replaced(key_file, tmp_path):
    key = read_key(key_file)
    assert (key_file.stat().st_mode & 0o777, exposure_warning(key_file)) == (0o600, None)
    with pytest.raises(InputError, match="exists already"):
        make_key(key_file)
    make_key(tmp_path / "other")
    assert read_key(key_file) == key != read_key(tmp_path / "other")
    key_file.chmod(0o644)
    assert "chmod 600" in exposure_warning(key_file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_of_format_1_reads_however_it_was_saved(tmp_path, encoding):
    line = "eegwatch-key-1:AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8"
    (tmp_path / "key").write_bytes(f"Ward 3\r\n {line} \r\n".encode(encoding))
    assert read_key(tmp_path / "key") == Key(bytes(range(32)))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: "", "one whole key"),
        (lambda text: text[:-3], "one whole key"),
        (lambda text: text + text, "one whole key"),
        (lambda text: text.replace("key-1", "key-2"), "later release"),
    ],
)
def test_a_damaged_key_gets_a_sentence(key_file, damage, words):
    key_file.write_text(damage(key_file.read_text()))
    with pytest.raises(InputError, match=words):
        read_key(key_file)


class Taped(socket.socket):
    """Keeps what it sends, and can send something else in its place."""

    def sendall(self, content):
        self.tape.append(content)
        super().sendall(self.alter(content))


def socket_pair(running):
    with socket.create_server(("127.0.0.1", 0)) as listening:
        near = running.enter_context(socket.create_connection(listening.getsockname()))
        far = running.enter_context(Taped(fileno=listening.accept()[0].detach()))
    far.tape, far.alter = [], lambda content: content
    return near, far


def connect(running, station_key, bed_key):
    near, far = socket_pair(running)
    with ThreadPoolExecutor(1) as pool:
        bed = pool.submit(SealedConnection, far, bed_key, PATIENCE_S, at_station=False)
        return SealedConnection(near, station_key, PATIENCE_S, at_station=True), bed.result(), far


def test_another_key_is_refused(running):
    station, bed, _ = connect(running, Key(), Key())
    bed.send(b"all is well")
    with pytest.raises(Refused):
        station.receive()


@pytest.mark.parametrize("change", ["repeat", "flip a bit", "drop"])
def test_a_record_counts_only_once_unchanged_and_in_its_place(running, change):
    station, bed, wire = connect(running, key := Key(), key)
    bed.send(b"all is well")
    assert station.receive() == b"all is well"
    assert b"well" not in b"".join(wire.tape)
    wire.alter = {
        "repeat": lambda content: wire.tape[1],
        "flip a bit": lambda content: content[:20] + bytes([content[20] ^ 1]) + content[21:],
        "drop": lambda content: b"" if len(wire.tape) == 3 else content,
    }[change]
    bed.send(b"a seizure")
    bed.send(b"all is well")
    with pytest.raises(Refused):
        station.receive()


def test_a_whole_old_connection_means_nothing_to_a_restarted_station(running):
    _, bed, wire = connect(running, key := Key(), key)
    bed.send(b"all is well")
    near, far = socket_pair(running)
    far.sendall(b"".join(wire.tape))
    with pytest.raises(Refused):
        SealedConnection(near, key, PATIENCE_S, at_station=True).receive()


def test_a_record_that_was_held_back_is_refused(running, monkeypatch):
    station, bed, _ = connect(running, key := Key(), key)
    bed.send(b"now")
    bed.send(b"long ago")
    assert station.receive(fresh_within_s=PATIENCE_S) == b"now"
    later_s = sealed.time.monotonic() + 3 * PATIENCE_S
    monkeypatch.setattr(sealed, "time", type("Clock", (), {"monotonic": lambda: later_s}))
    with pytest.raises(Refused, match="too late"):
        station.receive(fresh_within_s=PATIENCE_S)


def test_a_keyed_station_monitors_only_beds_with_its_key_and_counts_the_rest(running, key_file, tmp_path):
    make_key(tmp_path / "other.key")
    ours = Bedside(running, key=key_file)
    open_bed = Bedside(running)
    Bedside(running, key=tmp_path / "other.key")
    ours.play_to(100)
    keyed, unkeyed = station_for(running, None, read_key(key_file)), station_for(running, None)
    wait_until(lambda: active_kinds(keyed) == {"seizure"} and keyed.n_others == unkeyed.n_others == 2)
    assert [bed.label for bed in keyed.beds()] == [ours.name]
    wait_until(lambda: [bed.label for bed in unkeyed.beds()] == [open_bed.name])
    assert "2 other beds are not monitored" in keyed.others
    assert not any(ours.name in stream.as_xml() for stream in pylsl.resolve_streams(1))


def test_a_namesake_without_the_key_does_not_hide_a_quiet_bed_and_a_restart_is_followed(running, key_file):
    bed = Bedside(running, key=key_file)
    station = station_for(running, bed.name, read_key(key_file))
    wait_until(lambda: station.beds()[0].heartbeat)
    bed.monitor.stop()
    bed.publisher.stop()
    wait_until(lambda: station.beds()[0].heartbeat.phase == "finished")
    Bedside(running, bed.name)
    wait_until(lambda: station.n_others == 1)
    assert [view.state for view in station.beds()] == ["quiet"]
    Bedside(running, bed.name, key=key_file).play_to(3)
    wait_until(lambda: [view.state for view in station.beds()] == ["monitoring"])


def test_a_stream_that_leads_to_nonsense_is_only_counted(running, key_file):
    listening = running.enter_context(socket.create_server(("127.0.0.1", 0)))

    def babble():
        with suppress(OSError), listening.accept()[0] as connected:
            connected.sendall(b"HTTP/1.1 400 Bad Request\r\n" * 9)
            connected.recv(100)

    threading.Thread(target=babble, daemon=True).start()
    source_ids = (f"eegwatch-0-{listening.getsockname()[1]}@127.0.0.1", "no port")
    outlets = [
        pylsl.StreamOutlet(pylsl.StreamInfo(unique_name(), BEACON_TYPE, 1, 0, "int8", each)) for each in source_ids
    ]
    station = station_for(running, None, read_key(key_file))
    wait_until(lambda: station.n_others == len(outlets))
    assert station.beds() == []


def test_a_bed_whose_network_comes_up_late_is_found(running, key_file, monkeypatch):
    assert server._own_addresses()[0].startswith("127.")
    addresses = []
    monkeypatch.setattr(server, "_lsl_address", lambda: ("", ()))
    monkeypatch.setattr(server, "_own_addresses", lambda: addresses)
    monkeypatch.setattr(server, "_CHECK_ADDRESSES_EVERY_S", 0)
    bed = Bedside(running, key=key_file)
    station = station_for(running, bed.name, read_key(key_file))
    wait_until(lambda: station.n_others)
    addresses.append("127.0.0.1")
    wait_until(lambda: station.beds()[0].heartbeat and not station.n_others)
