"""The output folder that `run` and `analyze` write. docs/outputs.md describes each file."""

FORMAT_VERSION = 1

ALARMS = "alarms.tsv"
EVENTS = "events.tsv"
EPOCHS = "epochs.csv"
FEATURES = "features.csv"
LOG = "log.jsonl"
SUMMARY = "summary.json"
REPORT = "report.html"
CORRECTIONS = "corrections.jsonl"
REVIEWED = "reviewed.tsv"
RESULT_FILES = (ALARMS, EVENTS, EPOCHS, FEATURES, LOG, SUMMARY, REPORT)
