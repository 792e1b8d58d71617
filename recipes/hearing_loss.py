"""Predict how outer-hair-cell loss raises the speech reception threshold (SRT) in quiet.

python recipes/hearing_loss.py [CORPUS]      synthetic by default; try fsdd

The SRT is the level at which half the digits are right. These are a recogniser's, trained at each
level, and have not been compared with listeners'. Do not expect them to hold in noise: there a mild
loss can help this model, by keeping the noise below its fibres' threshold.
"""

import sys
import zlib

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from aufeat import ARMA, DCT, Deltas, FiringRateDCT, MeanVarianceNormalizer, run_digits
from aufeat.corpora import load_corpus
from aufeat.models.meddis import HearingLoss

LEVELS_DB_SPL = (0, 10, 20, 30, 40)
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


corpus = load_corpus(sys.argv[1] if len(sys.argv) > 1 else "synthetic", n_test=48)
listeners = {name: listener(profile) for name, profile in PROFILES.items()}
runs = [
    run_digits(listeners, corpus=corpus, snrs_db=["clean"], level_db_spl=level, n_jobs=-1)
    for level in LEVELS_DB_SPL
]
for name in listeners:
    scores = np.array([results.summary(name).clean.value for results in runs])
    rising = np.maximum.accumulate(scores)
    srt_db_spl = np.interp(50, rising, LEVELS_DB_SPL, left=np.nan, right=np.nan)
    print(f"{corpus.name}, {name}: SRT {srt_db_spl:.1f} dB SPL; per cent right {scores.round()}")
