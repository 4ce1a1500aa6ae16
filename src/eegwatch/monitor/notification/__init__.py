"""Sending alarms to people who are not in the room, through Apprise. docs/notification.md describes it."""
