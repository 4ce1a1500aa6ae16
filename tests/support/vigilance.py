"""Signals for the vigilance tests, and what the tracker makes of them."""

import numpy as np

from eegwatch.classifiers.vigilance import load_vigilance_model
from eegwatch.simulators.scenarios import SCENARIOS
from eegwatch.simulators.simulation import Simulation
from eegwatch.training.vigilance.signals import Signal


def track(signal, *paths):
    """The state at each second, by time, with the shipped model or with these files."""
    return signal.track(load_vigilance_model(paths))


def verdicts(states, first_s, last_s):
    return {states[time_s].vigilance for time_s in range(first_s, last_s + 1)}


def alerting_s(states):
    return [time_s for time_s, state in states.items() if state.alerting]


def simulated(name, duration_s, seed=0):
    simulation = Simulation(SCENARIOS[name], seed)
    info = simulation.info
    return Signal(simulation.read(0, round(duration_s * info.rate_hz)), info.rate_hz, info.names)


def sketched_nap():
    """Microvolts at 128 Hz: 100 s with alpha and muscle, 80 s with slow waves, and 20 s as at first.

    Stored results depend on it, so it owes nothing to the simulator, which may change.
    """
    random, time_s = np.random.RandomState(0), np.arange(200 * 128) / 128
    hz = np.fft.rfftfreq(len(time_s), 1 / 128)

    def rhythm(gain):
        rows = np.fft.irfft(np.fft.rfft(random.standard_normal((2, len(time_s)))) * gain)
        return rows / rows.std() * (1 + 0.5 * np.sin(time_s * random.uniform(0.5, 1.5)))

    asleep = (time_s > 100) & (time_s < 180)
    waking = 2.5 * rhythm(np.exp(-((hz - 10) ** 2))) + 0.8 * rhythm(hz > 15) + 4 * rhythm(1 / (1 + (hz / 6) ** 4))
    return 10 * rhythm(1 / (1 + hz)) + np.where(asleep, 25 * rhythm(1 / (1 + (hz / 4) ** 2)), waking)
