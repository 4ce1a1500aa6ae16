"""The live threads around the pipeline: acquisition, recording, annunciation, sound and publishing."""
