"""Trends of a run, from minutes to days, in bounded memory."""

from eegwatch.dsp.trends.measures import SPECTRUM_HZ, VIGILANCE_STATES, headline
from eegwatch.dsp.trends.store import Trends, TrendStore

__all__ = ["SPECTRUM_HZ", "VIGILANCE_STATES", "TrendStore", "Trends", "headline"]
