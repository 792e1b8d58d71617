"""Predict how outer-hair-cell loss raises the speech reception threshold for quiet speech.

python recipes/hearing_loss.py [CORPUS]      synthetic by default; try fsdd

This shows the method. Its SRTs are a recogniser's, and have not been compared with listeners'.
"""

import sys
import zlib

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from aufeat import ARMA, DCT, Deltas, FiringRateDCT, MeanVarianceNormalizer, run_digits
from aufeat.corpora import load_corpus
from aufeat.models.meddis import HearingLoss

SPEECH_DB_SPL = 35
# 200 fibres a channel, counted for 10 ms.
FIBER_SECONDS = 2.0
PROFILES = {
    "normal": HearingLoss(),
    "sloping loss": HearingLoss(ohc_gain=(0.3, 0.1, 0.0), ohc_frequencies_hz=(250, 1000, 2000)),
}


def count_spikes(rate_maps):
    """Without this internal noise, the recogniser would hear any sound, however faint."""
    return [
        np.random.default_rng(zlib.crc32(rates.data)).poisson(rates * FIBER_SECONDS)
        for rates in rate_maps
    ]


def listener(profile):
    ear = FiringRateDCT(n_coefficients=None, n_channels=16, high_hz=3700, hearing_loss=profile)
    steps = DCT(), Deltas(), MeanVarianceNormalizer(), ARMA()
    return make_pipeline(ear, FunctionTransformer(count_spikes), *steps)


results = run_digits(
    {name: listener(profile) for name, profile in PROFILES.items()},
    corpus=load_corpus(sys.argv[1] if len(sys.argv) > 1 else "synthetic", n_test=48),
    noises=["speech-shaped"],
    snrs_db=[20, 10, 5, 0, -5, -10],
    train="multi",
    level_db_spl=SPEECH_DB_SPL,
    n_jobs=-1,
)
for name in PROFILES:
    srt = results.summary(name).srt_db
    print(f"{results.corpus}, {name}: SRT {srt.value:.1f} dB ({srt.low:.1f} to {srt.high:.1f})")
