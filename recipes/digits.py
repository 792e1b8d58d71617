"""Compare two feature sets on digits in babble.

python recipes/digits.py [CORPUS]      synthetic by default; try fsdd
"""

import sys

from aufeat import run_digits

corpus = sys.argv[1] if len(sys.argv) > 1 else "synthetic"
results = run_digits(["mfcc-mva", "robust"], corpus=corpus, n_jobs=-1, out="out", progress=True)
print(results)
saved = results.compare("robust", "mfcc-mva").error_reduction
print(f"Errors avoided over 0-20 dB: {saved.value:.0f} % ({saved.low:.0f} to {saved.high:.0f})")
