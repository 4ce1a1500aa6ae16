import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from eegwatch.cli.app import main
from eegwatch.core.errors import EegwatchError, InputError
from eegwatch.datasets import download as module
from eegwatch.datasets import load_corpus
from eegwatch.datasets.download import DATA_SETS, download, find_data_set
from eegwatch.formats.edf.writer import write_recording
from tests.support.recordings import eeg_info, noise_uv

SUMMARY = b"""File Name: chb01_03.edf
Number of Seizures in File: 1
Seizure Start Time: 4 seconds
Seizure End Time: 9 seconds
"""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror, name = self.server, self.path.removeprefix("/chbmit/1.0.0/")
        first = int(self.headers.get("Range", "bytes=0-")[6:-1]) if mirror.resumes else 0
        mirror.requests.append((name, first))
        if (content := mirror.files.get(name)) is None or first >= len(content):
            return self.send_error(404 if content is None else 416)
        self.send_response(206 if first else 200)
        self.send_header("Content-Length", str(len(content) - first))
        self.end_headers()
        self.wfile.write(content[first:][: mirror.cuts.pop() if mirror.cuts and name.endswith(".edf") else None])

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "*")
    write_recording(tmp_path / "made.edf", eeg_info(100.0), noise_uv(2, 1200, 0))
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    files = {"chb01/chb01_03.edf": (tmp_path / "made.edf").read_bytes(), "chb01/chb01-summary.txt": SUMMARY}
    files["chb02/chb02-summary.txt"] = b"File Name: chb02_01.edf\nNumber of Seizures in File: 0\n"
    listed = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    server.files, server.requests, server.cuts, server.resumes = (
        {**files, "SHA256SUMS.txt": listed.encode()},
        [],
        [],
        True,
    )
    server.url = f"http://127.0.0.1:{server.server_port}"
    server.fetch = lambda **options: download(DATA_SETS["chb-mit"], tmp_path / "out", server=server.url, **options)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_the_command_gives_a_folder_that_training_reads(mirror, tmp_path, capsys):
    for downloaded in (3, 0):
        with pytest.raises(SystemExit, match="0"):
            main(["data", "CHBMIT", "--server", mirror.url, "--out", str(tmp_path / "out")])
        assert f"3 checked files, of which {downloaded} were downloaded" in capsys.readouterr().out
    (entry,) = load_corpus(tmp_path / "out")
    assert (entry.subject, [(s.onset_s, s.duration_s) for s in entry.seizures]) == ("chb01", [(4, 5)])


@pytest.mark.parametrize(("resumes", "firsts"), [(True, [0, 100, 200, 300]), (False, [0, 0, 0, 0])])
def test_a_broken_transfer_resumes_also_in_a_later_run(mirror, tmp_path, resumes, firsts):
    mirror.cuts, mirror.resumes = [100] * 3, resumes
    with pytest.raises(EegwatchError, match="again to resume"):
        mirror.fetch()
    assert not (tmp_path / "out/chb01/chb01_03.edf").exists()
    mirror.fetch()
    assert [first for name, first in mirror.requests if name.endswith(".edf")] == firsts
    assert (tmp_path / "out/chb01/chb01_03.edf").read_bytes() == mirror.files["chb01/chb01_03.edf"]


def test_a_file_that_differs_from_its_checksum_is_never_kept(mirror, tmp_path):
    mirror.files["chb01/chb01_03.edf"] += b"!"
    with pytest.raises(EegwatchError, match="published checksum"):
        mirror.fetch()
    assert list((tmp_path / "out/chb01").iterdir()) == []


def test_a_damaged_copy_is_replaced(mirror, tmp_path):
    mirror.fetch()
    (tmp_path / "out/chb01/chb01-summary.txt").write_text("damaged")
    assert mirror.fetch() == (1, 2)
    assert (tmp_path / "out/chb01/chb01-summary.txt").read_bytes() == SUMMARY


def test_a_chosen_recording_comes_with_its_labels(mirror, tmp_path):
    assert mirror.fetch(only=["CHB01_03"]) == (2, 0)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["chb01"]
    with pytest.raises(InputError, match="No file's name holds 'chb99'"):
        mirror.fetch(only=["chb99"])


@pytest.mark.parametrize("name", ["../up.txt", "/root.txt", "C:\\drive.txt", "a/../../up.txt"])
def test_nothing_is_written_outside_the_folder(mirror, name):
    mirror.files["SHA256SUMS.txt"] = f"{'0' * 64} {name}\n".encode()
    with pytest.raises(EegwatchError, match="outside the data set"):
        mirror.fetch()


def test_a_sign_in_page_or_a_missing_file_is_named(mirror):
    del mirror.files["chb01/chb01_03.edf"]
    with pytest.raises(EegwatchError, match=r"chb01_03\.edf could not be downloaded.*404"):
        mirror.fetch()
    mirror.files["SHA256SUMS.txt"] = b"<html>Please sign in</html>"
    with pytest.raises(EegwatchError, match="not a list of checksums"):
        mirror.fetch()


def test_an_unknown_data_set_lists_the_known():
    with pytest.raises(InputError, match="chb-mit, siena, sleep-edf"):
        find_data_set("tuh")
