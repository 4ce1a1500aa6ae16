import subprocess
import sys

import pytest

PREPARE = """
import gc, sys, threading
from eegwatch.config.settings import Settings
from eegwatch.ward.preparation import prepare_process

prepare_process(Settings(analysis={"models": sys.argv[1:]}), crowded=True)
for thread in threading.enumerate()[1:]:
    thread.join()
from eegwatch.pipeline.warm_up import warmed_models

print(warmed_models.cache_info().currsize, gc.isenabled(), gc.get_freeze_count() > 0)
"""


@pytest.mark.parametrize(("models", "n_loaded"), [((), 1), (("missing.json",), 0)])
def test_a_worker_loads_ahead_and_collects_garbage_again_whether_or_not_that_works(models, n_loaded):
    done = subprocess.run([sys.executable, "-c", PREPARE, *models], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (f"{n_loaded} True True\n", "")
