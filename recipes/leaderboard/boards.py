"""The leaderboard's runs: which feature sets meet which benchmark."""

import librosa
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from aufeat import feature_set, list_feature_sets, run_digits, run_vowels
from aufeat.corpora import load_corpus


class Spectrum(TransformerMixin, BaseEstimator):
    """Short-time Fourier magnitudes at 8 kHz, to stand in for the cochlea in the ablation."""

    def fit(self, X, y=None):
        return self

    def transform(self, X):
        framing = {"n_fft": 256, "win_length": 200, "hop_length": 80, "window": "hamming"}
        return [np.abs(librosa.stft(samples, center=False, **framing))[1:].T for samples, _ in X]


def robust(**changes):
    return feature_set("robust").set_params(**changes)


def fourier_robust():
    # Filters of constant Q add 3 dB an octave to the 2 dB of `robust`.
    return robust(
        auditoryspectrogram=Spectrum(),
        bandpooling__frequencies_hz=tuple(np.arange(1, 129) * 31.25),
        bandpooling__tilt_db_per_octave=5,
    )


# The textbook forms have 13 coefficients. They are weaker on known talkers, but not on new ones.
TEXTBOOK = {
    "mfcc-mva (13)": feature_set("mfcc-mva").set_params(mfcc__n_coefficients=13, mfcc__n_mels=23),
    "pncc (13)": feature_set("pncc").set_params(
        pncc__n_coefficients=13, deltas__half_widths=(2, 2)
    ),
}
BASELINES = {name: name for name in ("mfcc-mva", "pncc", "gbfb")} | TEXTBOOK
RIVALS = BASELINES | {"robust": "robust", "robust (16)": robust(dct__n_coefficients=16)}
EVERY = RIVALS | {name: name for name in list_feature_sets()}
SLOWEST = ("ipih", "ipih-robust", "ic-profile", "ic-profile-robust")
QUICK = {name: each for name, each in EVERY.items() if name not in SLOWEST}
# For vowels, mfcc-mva is mfcc.
VOWELS = [name for name in list_feature_sets() if name != "mfcc-mva"]
PAPERS = ["mfcc", "synchrony", "mean-rate", "firing-rate", "ipih", "cortical", "ic-profile"]
ABLATION = {
    "robust": "robust",
    "Fourier spectrum for the cochlea": fourier_robust(),
    "no tilt": robust(bandpooling__tilt_db_per_octave=0),
    "no Gaussian smoothing": robust(gaussiansmoother="passthrough"),
    "no background suppression": robust(backgroundsuppressor="passthrough"),
    "nearly logarithmic compression": robust(powerlaw__exponent=0.01),
    "no median": robust(mediansmoother="passthrough"),
    "gate hears all bands alike": robust(activitygate__last_weight=1),
    "no gate": robust(activitygate="passthrough"),
    "no smoothing, suppression, median or gate": robust(
        gaussiansmoother="passthrough",
        backgroundsuppressor="passthrough",
        mediansmoother="passthrough",
        activitygate="passthrough",
    ),
}
BOTH = ["babble", "speech-shaped"]


def digits(features, corpus="fsdd", **protocol):
    return lambda **run: run_digits(features, corpus=corpus, tune=True, **protocol, **run)


def any_length(**run):
    return digits(RIVALS, load_corpus("fsdd", n_words=range(1, 8)))(**run)


def vowels(**run):
    return run_vowels(VOWELS, corpus="hillenbrand", snrs_db=["clean", 10, 0], tune=True, **run)


def levels(**run):
    sweep = [25, 45, 65, 85]
    return run_vowels(PAPERS, corpus="hillenbrand", snrs_db=["clean"], levels_db_spl=sweep, **run)


BOARDS = {
    "fsdd": digits(EVERY),
    "speech-shaped": digits(QUICK, noises=BOTH),
    "talkers": digits(QUICK, noises=BOTH, split="talkers"),
    "multi": digits(QUICK, noises=BOTH, train="multi"),
    "talkers-multi": digits(QUICK, noises=BOTH, split="talkers", train="multi"),
    "an4": digits(EVERY, "an4"),
    "any-length": any_length,
    "ablation": digits(ABLATION),
    "hillenbrand": vowels,
    "levels": levels,
}
