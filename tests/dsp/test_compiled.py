import os
import runpy
import stat
import tempfile

import numba
import pytest

SOURCE = "from eegwatch.dsp.compiled import kernel\n\n@kernel\ndef twice(x):\n    return 2 * x\n"
posix_only = pytest.mark.skipif(os.name == "nt", reason="needs owners and permission bits")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Loads and runs a kernel as a new process would, and says whether it came from the cache."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def run():
        twice = runpy.run_path(str(tmp_path / "doubling.py"), run_name=__name__)["twice"]
        assert twice(21) == 42
        return bool(twice.stats.cache_hits)

    return run


@pytest.fixture
def last_resort(tmp_path, monkeypatch):
    """Files stand where the usual folders would be made, which stops root too."""
    (tmp_path / "__pycache__").touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "__pycache__"))
    (tmp_path / "tmp").mkdir(mode=0o700)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / f"tmp/eegwatch-kernels-{os.geteuid()}"


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_again(start, tmp_path, suffix):
    assert [start(), start()] == [False, True]
    [path] = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(b"")
    assert [start(), start()] == [False, True]


def test_a_constant_that_another_file_has_changed_is_not_taken_from_the_cache(tmp_path):
    (path := tmp_path / "scaling.py").write_text(SOURCE.replace("2 * x", "FACTOR * x"))
    found = [runpy.run_path(str(path), {"FACTOR": factor}, __name__)["twice"] for factor in (2, 3, 2)]
    assert [(scale(1), bool(scale.stats.cache_hits)) for scale in found] == [(2, False), (3, False), (2, True)]


def test_a_cache_that_cannot_be_written_stops_nothing(start, tmp_path):
    start()
    [path] = tmp_path.glob("__pycache__/*.nbc")
    path.unlink()
    path.mkdir()
    assert [start(), start()] == [False, False]


@posix_only
def test_without_a_writable_package_or_home_the_cache_is_private_and_temporary(start, last_resort):
    assert [start(), start()] == [False, True]
    assert stat.S_IMODE(last_resort.stat().st_mode) == 0o700
    assert numba.config.CACHE_DIR == ""


@posix_only
@pytest.mark.parametrize("flaw", ["open", "link", "open parent", "another's"])
def test_a_temporary_cache_that_others_could_have_filled_is_not_loaded(start, last_resort, monkeypatch, flaw):
    start()
    if flaw == "link":
        last_resort.symlink_to(last_resort.rename(last_resort.with_name("elsewhere")))
    elif flaw == "another's":
        user = os.geteuid() + 1
        last_resort.rename(last_resort.with_name(f"eegwatch-kernels-{user}"))
        monkeypatch.setattr(os, "geteuid", lambda: user)
    else:
        (last_resort if flaw == "open" else last_resort.parent).chmod(0o777)
    assert not start()
