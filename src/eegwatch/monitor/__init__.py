"""The pipeline, its alarms, and the threads that run it live."""
