"""Flags that choose the models and what they alarm on."""

from pathlib import Path

from eegwatch.cli.flags.injection import Flag

PROFILE = Flag("--profile", "profile", str, "bedside|drowsiness", "What to alarm on.")
MODEL = Flag("--model", "analysis.models", list[Path], "FILE", "A model from `calibrate` or `train`; repeatable.")
SENSITIVITY = Flag("--sensitivity", "analysis.sensitivity", str, "low|normal|high", "How readily a seizure alarms.")
ANALYSIS = (PROFILE, SENSITIVITY, MODEL)
JOBS = Flag("--jobs", "analysis.jobs", int, "N", "How many cores to use.")
EMD_BACKEND = Flag("--emd-backend", "analysis.emd_backend", str, "numba|pyemd", "pyemd is the slow reference.")
