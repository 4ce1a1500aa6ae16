"""When alarms are raised and cleared."""
