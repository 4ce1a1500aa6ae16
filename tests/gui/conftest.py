import gc

import pytest

from eegwatch.gui.application import application
from eegwatch.monitor.acquisition import Acquisition
from eegwatch.simulators.script import Episode, Scenario
from eegwatch.simulators.simulation import Simulation
from tests.support.window import Bedside


@pytest.fixture(scope="session")
def patient():
    """A simulated left temporal seizure from 50 s to 80 s."""
    return Simulation(Scenario("test", "", 130, (Episode("sz_foc", 50, 30, ("T3",)),)))


@pytest.fixture(scope="session")
def eeg(patient):
    samples_uv = patient.read(0, patient.n_samples)
    return lambda start_s, stop_s: samples_uv[:, round(start_s * 256) : round(stop_s * 256)].copy()


@pytest.fixture
def bedside(qtbot, monkeypatch, patient):
    """Opens live windows. The source is silent only when a test says so, however slow the machine."""
    application()
    opened = []
    monkeypatch.setattr(Acquisition, "silent_for_s", 0.0)

    def open_window(info=patient.info, out=None, **settings):
        opened.append(Bedside(info, out, **settings))
        return opened[-1]

    yield open_window
    for each in opened:
        each.close()
    gc.unfreeze()
