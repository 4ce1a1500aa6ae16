"""Analyse an MNE Raw, and put the seizures found on it as annotations.

python examples/analyze_mne_raw.py recording.edf
"""

import sys

import mne

import eegwatch

raw = mne.io.read_raw(sys.argv[1], verbose="error")
summary = eegwatch.analyze(raw, eegwatch.Settings(analysis={"sensitivity": "normal"}))
for alarm in summary.alarms:
    if alarm.kind == "seizure":
        end_s = summary.duration_s if alarm.active else alarm.cleared_s
        raw.annotations.append(raw.first_time + alarm.onset_s, end_s - alarm.onset_s, "seizure")
for annotation in raw.annotations:
    print(f"{annotation['description']} from {annotation['onset']:.0f} s for {annotation['duration']:.0f} s")
