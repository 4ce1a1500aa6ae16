"""Let a Monitor run the threads, the watchdog and the files, and act on its alarms.

python examples/live_monitor.py sim:demo results 10
"""

import sys

import eegwatch


def call_for_help(event):
    if isinstance(event, eegwatch.Alarm) and event.active:
        print(f"{event.raised_s:.0f} s: {event.priority} priority, {event.message}")


spec, out, speed = sys.argv[1], sys.argv[2], float(sys.argv[3])
monitor = eegwatch.Monitor(eegwatch.open_source(spec, speed=speed), out=out)
monitor.subscribe(call_for_help)
with monitor:
    monitor.wait()
