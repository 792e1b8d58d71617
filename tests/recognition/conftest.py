"""A known set of word models, and speech sampled from it."""

import numpy as np
import pytest

from aufeat import GMMHMMRecognizer


class Source:
    """Three words of four states, each state an unequal pair of Gaussians, in odd units."""

    words = ("één", "three", "two")
    stay = 0.75
    weights = np.array([0.35, 0.65])
    scale = np.array([1, 1e-3, 50, 1, 1, 2])
    center = np.array([0, 0, 1e4, -3, 0, 0])

    def __init__(self):
        rng = np.random.default_rng(1)
        # Each word moves along a line. States scattered at random would trap EM in local optima.
        starts, steps = np.linalg.qr(rng.normal(size=(6, 6)))[0].reshape(2, 3, 1, 1, 6)
        states = 20 * starts + 12 * steps * np.arange(-1.5, 2)[:, None, None]
        self.means = (states + np.array([[-1.2], [1.2]])) * self.scale + self.center

    def say(self, text, rng, silence=True):
        """Frames, and each word's (text, start, stop)."""
        rows, spans = [], []

        def wait(low, high):
            rows.extend([self.center] * rng.integers(low, high) * silence)

        wait(4, 12)
        for word in text.split():
            start = len(rows)
            for means in self.means[self.words.index(word)]:
                rows.extend(means[rng.choice(2, rng.geometric(1 - self.stay), p=self.weights)])
            spans.append((word, start, len(rows)))
            wait(0, 3)
        wait(4, 12)
        return rows + rng.normal(size=(len(rows), 6)) * self.scale, tuple(spans)

    def corpus(self, n_utterances, seed, silence=True):
        rng = np.random.default_rng(seed)
        texts = [" ".join(rng.choice(self.words, rng.integers(1, 5))) for _ in range(n_utterances)]
        return [self.say(text, rng, silence)[0] for text in texts], texts


@pytest.fixture(scope="session")
def source():
    return Source()


@pytest.fixture(scope="session")
def small():
    """A recogniser of the source's shape."""
    defaults = {"n_states": 4, "n_mixtures": 2, "variance_floor": 0.001}
    return lambda **settings: GMMHMMRecognizer(**defaults | settings)


@pytest.fixture(scope="session")
def trained(source, small):
    return small(n_iterations=8).fit(*source.corpus(600, seed=0))
