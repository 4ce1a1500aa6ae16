from eegwatch.core.liblsl import has_own_configuration


def test_a_user_s_lsl_configuration_is_never_replaced(monkeypatch, private_home):
    assert has_own_configuration()
    monkeypatch.delenv("LSLAPICFG")
    (private_home / "lsl_api").mkdir()
    (private_home / "lsl_api/lsl_api.cfg").touch()
    assert has_own_configuration()
