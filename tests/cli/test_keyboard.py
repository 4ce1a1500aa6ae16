import pytest

from eegwatch.cli import keyboard
from eegwatch.core.results import Alarm
from eegwatch.monitor.annunciator import Annunciator


@pytest.mark.parametrize(
    ("reads", "actions"),
    [
        (["\n"], ["acknowledge"]),
        (["P\n"], ["pause"]),
        (["p\n\n"], ["pause", "acknowledge"]),
        (["what\n", ""], []),
        # Windows gives a key at a time.
        (["p", "\r"], ["pause"]),
        (["\r"], ["acknowledge"]),
        ([" "], []),
        (["x", "\r"], []),
    ],
)
def test_only_an_empty_line_acknowledges(monkeypatch, reads, actions):
    done = []
    annunciator = Annunciator(on_action=lambda action, _: done.append(action))
    annunciator.update(Alarm("seizure-1", "seizure", "high", 1.0, "Possible seizure"))
    monkeypatch.setattr(keyboard, "has_keyboard", lambda: True)
    monkeypatch.setattr(keyboard, "_typed", iter(reads).__next__)
    keys = keyboard.Keyboard(annunciator)
    for _ in reads:
        keys.obey()
    assert done == actions
