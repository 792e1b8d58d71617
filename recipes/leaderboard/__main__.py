"""Run every feature set through every benchmark, and write the leaderboard's tables and figure.

python recipes/leaderboard OUT [BOARD ...]

It needs the open corpora, and 20 GB for its cache. A second run resumes. Naming boards runs only
those; the tables cover all that have finished.
"""

import sys
from pathlib import Path

from boards import BOARDS
from tables import headline_figure, page

from aufeat import FeatureCache, load_results

out = Path(sys.argv[1])
cache = FeatureCache(out / "cache", max_bytes=20 * 2**30)
for name in sys.argv[2:] or BOARDS:
    print(BOARDS[name](out=out / name, n_jobs=-1, cache=cache, progress=True))

finished = {
    name: load_results(out / name) for name in BOARDS if (out / name / "results.json").exists()
}
(out / "tables.md").write_text(page(finished), encoding="utf-8")
if "fsdd" in finished:
    headline_figure(finished["fsdd"]).savefig(out / "headline.png", dpi=110)
