"""Usage: try_commands.py basic|all. Uses the installed eegwatch in the current folder, without test packages.

LSL and the notification stay on loopback.
"""

import importlib.resources
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from tests.support.loopback import confine_lsl

EEGWATCH = str(Path(sys.executable).with_name("eegwatch"))
QUIETLY = ("--headless", "--mute")


def run(*arguments, expecting=""):
    print("eegwatch", *arguments, flush=True)
    done = subprocess.run([EEGWATCH, *arguments], capture_output=True, text=True, timeout=600)
    if done.returncode or "Traceback" in done.stderr or expecting not in done.stdout:
        sys.exit(f"It ended with status {done.returncode}, and should say {expecting!r}:\n{done.stdout}{done.stderr}")


@contextmanager
def running(*arguments):
    with subprocess.Popen([EEGWATCH, *arguments], stdout=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def check_seizure(folder):
    if "\tseizure\t" not in Path(folder, "alarms.tsv").read_text("utf-8"):
        sys.exit(f"{folder} has no seizure alarm.")


def basic():
    assert importlib.resources.files("eegwatch").joinpath("py.typed").is_file()
    assert "PyQt5" not in sys.modules
    run("demo", "--headless", "--speed", "max", "--out", "demo")
    check_seizure("demo")
    run("export", "sim:focal", "--out", "focal.edf")
    run("analyze", "focal.edf", "--out", "results", "--report")
    check_seizure("results/focal")


def files():
    import mne

    mne.io.read_raw_edf("focal.edf", verbose="error").save("focal_raw.fif", verbose="error")
    run("info", "focal_raw.fif", expecting="19 EEG")
    for helper in ("antio", "curryreader", "defusedxml", "mffpy", "neo.io", "pymatreader", "pymef", "PyEMD", "pooch"):
        importlib.import_module(helper)
    Path("focal_events.tsv").write_text("onset\tduration\teventType\n60\t50\tsz\n")
    run("score", "focal_events.tsv", "results/focal", expecting="SzCORE")
    run("export", "results/focal", "--start", "60", "--end", "70", "--out", "page.png")
    run("calibrate", "focal.edf", "--out", "patient.json")
    run("config", expecting="format_version")


def devices():
    run("sources", expecting="brainflow:cyton")
    run("run", "brainflow:synthetic", *QUIETLY, "--duration", "3", "--out", "board", expecting="0:00:03 monitored")
    with running("play", "focal.edf", "--name", "Bed", "--speed", "5"):
        run(
            "run", "lsl:Bed", "--wait", "60", *QUIETLY, "--duration", "5", "--out", "stream", expecting="0 samples lost"
        )
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    run("demo", "--mute", "--speed", "5", "--duration", "10")


def network():
    messages = []

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        run("run", "focal.edf", *QUIETLY, "--speed", "max", "--notify", f"json://127.0.0.1:{server.server_port}/")
        server.shutdown()
    if not any(b"seizure" in message for message in messages):
        sys.exit("No notification of the seizure arrived.")
    run("ward", "--make-key", "ward.key")
    with running("run", "sim:awake", *QUIETLY, "--publish", "--key", "ward.key"):
        run("ward", "--key", "ward.key", "--json", "--mute", "--duration", "30", expecting='"monitoring"')


if __name__ == "__main__":
    confine_lsl()
    for variable in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
        os.environ[variable] = str(Path.cwd())
    for step in (basic, files, devices, network) if sys.argv[1] == "all" else (basic,):
        step()
