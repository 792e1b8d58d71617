"""Search for the presentation level at which Seneff's synchrony best tells vowels apart.

python recipes/grid_search.py [CORPUS]      synthetic by default; try hillenbrand
"""

import sys

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

from aufeat import DCT, FeatureCache, Pool, SeneffSynchrony
from aufeat.corpora import load_corpus

corpus = load_corpus(sys.argv[1] if len(sys.argv) > 1 else "synthetic", task="vowels")
sounds = [utterance.load() for utterance in corpus.utterances]
labels = [utterance.text for utterance in corpus.utterances]
talkers = [utterance.talker for utterance in corpus.utterances]

pipeline = make_pipeline(
    SeneffSynchrony(n_jobs=-1),
    DCT(),
    Pool(n_segments=6),
    LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
)
search = GridSearchCV(pipeline, {"seneffsynchrony__level": [30, 50, 70]}, cv=GroupKFold(3))
# With a cache, each sound passes through the model once for each level, and not once a fold.
with FeatureCache("cache"):
    search.fit(sounds, labels, groups=talkers)

found = search.cv_results_
for level, score in zip(
    found["param_seneffsynchrony__level"], found["mean_test_score"], strict=True
):
    print(f"{corpus.name}, {level} dB SPL: {100 * score:.1f} % correct")
