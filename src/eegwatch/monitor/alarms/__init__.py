"""When alarms are raised and cleared, and how they are latched, acknowledged and paused."""
