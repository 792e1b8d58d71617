"""Put a front end of your own in the digit benchmark.

python recipes/own_front_end.py [CORPUS]
aufeat digits --features mfcc-mva,own_front_end:root_cepstra      from this folder
"""

import sys

import librosa
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from aufeat import DCT, Deltas, MeanVarianceNormalizer, PowerLaw, run_digits


def mel_power(sounds):
    """(samples, rate) pairs in; a (n_frames, n_features) array out for each."""
    mel = librosa.feature.melspectrogram
    return [mel(y=x, sr=rate, n_fft=256, hop_length=80, n_mels=23).T for x, rate in sounds]


def root_cepstra():
    steps = PowerLaw(exponent=0.15), DCT(), Deltas(), MeanVarianceNormalizer()
    return make_pipeline(FunctionTransformer(mel_power), *steps)


if __name__ == "__main__":
    features = {"mfcc-mva": "mfcc-mva", "root cepstra": root_cepstra()}
    corpus = sys.argv[1] if len(sys.argv) > 1 else "synthetic"
    print(run_digits(features, corpus=corpus, snrs_db=["clean", 10, 0], n_jobs=-1))
