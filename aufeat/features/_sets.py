"""The named feature sets: a front end, and the steps that ready it for a recogniser."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline

from aufeat import features as front_ends

from ._normalize import HistogramEqualizer, MeanVarianceNormalizer
from ._steps import ARMA, DCT, Deltas


@dataclass(frozen=True)
class FeatureSet:
    """What a name stands for in each benchmark."""

    description: str
    for_digits: Callable[[], Any]
    for_vowels: Callable[[], Any]


def _mva(*steps: Any) -> Pipeline:
    return make_pipeline(*steps, Deltas(), MeanVarianceNormalizer(), ARMA())


FEATURE_SETS = {
    "mfcc": FeatureSet(
        "MFCC with mean removal and deltas",
        lambda: make_pipeline(front_ends.MFCC(), MeanVarianceNormalizer(variance=False), Deltas()),
        lambda: front_ends.MFCC(),
    ),
    "mfcc-mva": FeatureSet(
        "MFCC with deltas and MVA", lambda: _mva(front_ends.MFCC()), lambda: front_ends.MFCC()
    ),
    "pncc": FeatureSet(
        "PNCC with deltas and MVA",
        lambda: _mva(front_ends.PNCC()),
        lambda: front_ends.PNCC(subtract_mean=False),
    ),
    "gbfb": FeatureSet(
        "Gabor filter bank with histogram equalisation",
        lambda: make_pipeline(front_ends.GBFB(), HistogramEqualizer()),
        lambda: front_ends.GBFB(),
    ),
    "synchrony": FeatureSet(
        "Seneff's synchrony",
        lambda: _mva(front_ends.SeneffSynchrony(), DCT()),
        lambda: make_pipeline(front_ends.SeneffSynchrony(), DCT()),
    ),
    "mean-rate": FeatureSet(
        "Seneff's mean rate",
        lambda: _mva(front_ends.MeanRate(), DCT()),
        lambda: make_pipeline(front_ends.MeanRate(), DCT()),
    ),
}
