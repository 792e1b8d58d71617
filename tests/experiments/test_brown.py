import io
import math
import re
from dataclasses import replace

import pytest

from aufeat.corpora import load_corpus
from aufeat.experiments._brown import digit_findings, reproduce


@pytest.fixture(scope="module")
def reproduction():
    corpus = load_corpus("synthetic", n_test=2, n_dev=1)
    train = [each for each in corpus.utterances if each.split == "train"][:16]
    test = [each for each in corpus.utterances if each.split == "test"]
    return reproduce(corpus=replace(corpus, utterances=(*train, *test)))


def findings_about(reproduction, words):
    return [each for each in reproduction.findings if words in each.quantity]


def test_formant_errors_are_within_60_hz(reproduction):
    rows = findings_about(reproduction, "Rms error")
    assert len(rows) == 6
    for row in rows:
        errors_hz = [int(number) for number in re.findall(r"\d+", row.ours)]
        assert len(errors_hz) == 3
        assert max(errors_hz) < 60


def test_f3_needs_the_narrow_filters(reproduction):
    [finding] = findings_about(reproduction, "bandwidth factors")
    assert finding.reproduced


def test_synthetic_digits_are_labelled(reproduction):
    assert len(findings_about(reproduction, "(synthetic speech)")) == 4
    assert "synthetic" in reproduction.figures["digits"].axes[0].get_title()


def test_figures_draw(reproduction):
    assert list(reproduction.figures) == ["firing", "ipih", "digits"]
    for figure in reproduction.figures.values():
        figure.savefig(io.BytesIO(), format="png", dpi=30)


@pytest.mark.parametrize(
    ("rate", "ipih", "both", "verdict"),
    [
        ((98, 60, 12), (99, 80, 20), (99, 85, 15), True),
        ((98, 60, 12), (90, 80, 11), (99, 70, 9), False),
    ],
)
def test_digit_claims_follow_the_scores(rate, ipih, both, verdict):
    scores = {"firing rate": rate, "IPIH": ipih, "both": both}
    accuracy = {name: dict(zip((math.inf, 10, -5), s, strict=True)) for name, s in scores.items()}
    assert [each.reproduced for each in digit_findings(accuracy, "fsdd")] == [verdict] * 4
