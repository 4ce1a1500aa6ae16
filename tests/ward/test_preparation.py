import subprocess
import sys

import pytest

PREPARE = """
import gc, sys, threading
from eegwatch.config.settings import Settings
from eegwatch.ward.preparation import prepare_process

prepare_process(Settings(analysis={"models": sys.argv[1:]}), core=0)
for thread in threading.enumerate()[1:]:
    thread.join()
from eegwatch.pipeline.warm_up import warmed_models

print(warmed_models.cache_info().currsize, gc.isenabled(), gc.get_freeze_count() > 0)
"""


@pytest.mark.parametrize(("models", "n_loaded"), [((), 1), (("missing.json",), 0)])
def test_a_worker_loads_ahead_and_collects_garbage_again_whether_or_not_that_works(models, n_loaded):
    done = subprocess.run([sys.executable, "-c", PREPARE, *models], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"{n_loaded} True True\n", "")


KEEP_TO = """
import os, sys
from eegwatch.config.settings import Settings
from eegwatch.core.cores import core_numbers
from eegwatch.ward.preparation import prepare_process

cores, niceness = core_numbers(), os.nice(0)
prepare_process(Settings(analysis={"models": ["missing.json"]}), cores[-1] if sys.argv[1] == "crowded" else None)
print(core_numbers() == (cores[-1:] if sys.argv[1] == "crowded" else cores), os.nice(0) > niceness, flush=True)
os._exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux lets a process choose its core.")
@pytest.mark.parametrize(("load", "yields"), [("crowded", True), ("light", False)])
def test_only_a_crowded_worker_keeps_to_one_core_and_yields_to_the_window(load, yields):
    done = subprocess.run([sys.executable, "-c", KEEP_TO, load], capture_output=True, text=True, check=True)
    assert done.stdout == f"True {yields}\n"


LOAD_TOGETHER = """
import sys, threading
from eegwatch import Monitor, Settings, open_source
from eegwatch.ward.preparation import prepare_process

first_imports = []

class Watch:
    def find_spec(self, name, *rest):
        if name.startswith(("numba", "eegwatch.pipeline.pipeline", "eegwatch.pipeline.warm_up")):
            first_imports.append((name, threading.get_ident()))

sys.meta_path.insert(0, Watch())
source = open_source("sim:awake", speed=float("inf"))
monitor = Monitor(source, duration_s=3)
prepare_process(Settings(), None)
with monitor:
    monitor.wait()
entries = ("numba", "numba.core", "eegwatch.pipeline.pipeline")
print(len({thread for name, thread in first_imports if name in entries}))
"""


def test_one_thread_imports_the_analysis_since_two_can_leave_it_half_made():
    done = subprocess.run([sys.executable, "-c", LOAD_TOGETHER], capture_output=True, text=True, check=True)
    assert done.stdout == "1\n"
