from pathlib import Path

from eegwatch.core.liblsl import has_own_configuration


def test_a_user_s_lsl_configuration_is_never_replaced(monkeypatch, private_home):
    assert has_own_configuration()
    monkeypatch.delenv("LSLAPICFG")
    (private_home / "lsl_api").mkdir()
    (private_home / "lsl_api/lsl_api.cfg").touch()
    assert has_own_configuration()


def test_a_user_without_a_home_has_no_configuration(monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.path.expanduser", lambda path: path)
    assert has_own_configuration() == Path("/etc/lsl_api/lsl_api.cfg").exists()
