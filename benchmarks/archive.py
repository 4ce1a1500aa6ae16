"""What `eegwatch analyze` costs for an hour of real EEG, start-up and files included, and the sizing that follows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.pipeline import real_signal
from eegwatch.batch.pool import usable_cores
from eegwatch.formats.edf.writer import write_recording

RECORDINGS = 12
ARCHIVE_HOURS = 100_000
BEDS = 1000


def analyze(source, out, jobs):
    return timed("-m", "eegwatch", "analyze", source, "--out", out, "--jobs", str(jobs))


def timed(*arguments):
    """Wall and CPU seconds of one Python process. Windows does not report the CPU time of child processes."""
    command = [sys.executable, *arguments]
    before, started_s = os.times(), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    wall_s, after = time.perf_counter() - started_s, os.times()
    return wall_s, after.children_user + after.children_system - before.children_user - before.children_system


def megabytes(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def main():
    info, samples = real_signal()
    hours, cores = RECORDINGS * samples.shape[1] / info.rate_hz / 3600, usable_cores()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").mkdir()
        for number in range(RECORDINGS):
            write_recording(folder / f"in/{number}.edf", info, samples)
        write_recording(folder / "brief.edf", info, samples[:, : round(40 * info.rate_hz)])
        analyze(folder / "brief.edf", folder / "compiling", 1)
        start_up_s, _ = analyze(folder / "brief.edf", folder / "brief", 1)
        wall_s, cpu_s = analyze(folder / "in", folder / "all", cores)
        resume_s, _ = analyze(folder / "in", folder / "all", cores)
        input_mb, output_mb = megabytes(folder / "in") / hours, megabytes(folder / "all") / hours

    print(f"analyze: {hours:.1f} h of {len(info.channels)} channels at {info.rate_hz:g} Hz in {RECORDINGS} files")
    print(f"  {cores} workers: {wall_s / hours:.1f} s an hour of EEG, {cpu_s / hours:.1f} s of CPU")
    print(f"  one 40 s file, nearly all start-up: {start_up_s:.1f} s; nothing left to do: {resume_s:.1f} s")
    print(f"  an hour is {input_mb:.0f} MB of EDF and {output_mb:.2f} MB of results")
    core_s_an_hour = cores * wall_s / hours
    core_hours = core_s_an_hour * ARCHIVE_HOURS / 3600
    print(f"With every core busy, an hour of EEG takes {core_s_an_hour:.1f} core-seconds, so:")
    print(f"  {ARCHIVE_HOURS:,} hours take {core_hours:.0f} core-hours ({core_hours / 64:.1f} h on 64 cores)")
    print(f"  the recordings of {BEDS:,} beds keep {BEDS * core_s_an_hour / 3600:.1f} cores busy")


if __name__ == "__main__":
    main()
