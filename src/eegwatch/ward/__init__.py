"""The central station: many beds, heard over LSL or monitored here, without any window."""
