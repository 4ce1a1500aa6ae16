"""Open a source, push its chunks through the pipeline, and print what comes out.

python examples/push_chunks.py sim:demo
"""

import math
import sys

import eegwatch

source = eegwatch.open_source(sys.argv[1], speed=math.inf)
info = source.open()
try:
    with eegwatch.Pipeline(info, on_alarm=print) as pipeline:
        while (chunks := source.read()) is not None:
            for chunk in chunks:
                for result in pipeline.push(chunk):
                    print(f"{result.time_s:.0f} s: risk {result.risk or 'unknown'}, {result.vigilance}")
finally:
    source.close()
