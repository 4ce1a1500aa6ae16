"""How much signal our resampler and soxr's streaming one hold back, which every alarm would wait for."""

import numpy as np
import soxr

from eegwatch.dsp.resampling import ANALYSIS_RATE_HZ, Resampler


def soxr_longest_delay_s(rate_hz, quality):
    stream = soxr.ResampleStream(rate_hz, ANALYSIS_RATE_HZ, 1, dtype="float64", quality=quality)
    n_out, longest_s = 0, 0.0
    for second in range(1, 61):
        n_out += len(stream.resample_chunk(np.zeros(rate_hz)))
        longest_s = max(longest_s, second - n_out / ANALYSIS_RATE_HZ)
    return longest_s


if __name__ == "__main__":
    print("Signal held back at the end of a second, at worst")
    for rate_hz in (100, 256, 1000):
        peers = ", ".join(f"soxr {quality} {soxr_longest_delay_s(rate_hz, quality):.2f} s" for quality in ("LQ", "HQ"))
        print(f"  {rate_hz:4} Hz: ours {Resampler(rate_hz).delay_s:.2f} s, {peers}")
