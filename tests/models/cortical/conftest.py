import numpy as np
import pytest


@pytest.fixture(scope="session")
def nsl(reference):
    return reference("nsl")


@pytest.fixture(scope="session")
def error():
    """The rms error over the rms of the truth."""

    def relative(ours, truth):
        assert np.shape(ours) == np.shape(truth)
        return np.linalg.norm(np.subtract(ours, truth)) / np.linalg.norm(truth)

    return relative


@pytest.fixture(scope="session")
def moving_ripple():
    """A ripple made directly as a spectrogram of 125 frames/s. Positive rates move down."""

    def make(rate_hz, scale, n_frames=64):
        cycles = rate_hz * np.arange(n_frames)[:, None] / 125 + scale * np.arange(128) / 24
        return 1 + 0.9 * np.cos(2 * np.pi * cycles)

    return make
