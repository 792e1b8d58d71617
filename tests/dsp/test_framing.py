import numpy as np
import pytest

from aufeat.dsp import FrameAverager, FrameGrid, to_lanes


@pytest.mark.parametrize("rate_hz", [8000, 16000, 48000])
def test_frame_counts_are_those_of_htk_and_kaldi(rate_hz):
    window, hop = rate_hz // 40, rate_hz // 100
    for n_samples in range(window, window + 30 * hop):
        assert FrameGrid(n_samples / rate_hz).n_frames == 1 + (n_samples - window) // hop


def test_a_long_window_moves_inward_at_the_ends():
    assert list(FrameGrid(0.065).window_starts(1000, 45)) == [0, 0, 10, 20, 20]


@pytest.mark.parametrize("n_channels", [1, 19, 40, 64, 128])
def test_streamed_averages_equal_those_of_the_whole(n_channels):
    rng = np.random.default_rng(n_channels)
    response, weights = rng.normal(size=(900, n_channels)), rng.random(200)
    starts = FrameGrid(900 / 8000).window_starts(8000, 200)
    averager = FrameAverager(starts, weights, n_channels)
    for block in np.split(response, np.sort(rng.integers(0, 900, 8))):
        averager.push(to_lanes(block))
    expected = [weights @ response[start : start + 200] for start in starts]
    np.testing.assert_allclose(averager.finish(), expected, atol=1e-4)
