"""Classify vowels with a classifier of your choice, over SNR and over level.

python recipes/vowels.py [CORPUS]      synthetic by default; try hillenbrand
"""

import sys

from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from aufeat import run_vowels

results = run_vowels(
    ["mfcc", "mean-rate"],
    corpus=sys.argv[1] if len(sys.argv) > 1 else "synthetic",
    classifier=make_pipeline(StandardScaler(), SVC(C=10)),
    snrs_db=["clean", 10, 0],
    levels_db_spl=[45, 65, 85],
    n_jobs=-1,
    out="out",
    progress=True,
)
print(results)
