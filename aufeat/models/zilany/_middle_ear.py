"""The middle ear: one filter, which all channels share."""

import numpy as np

from aufeat.dsp import flush_denormals, kernel, restore_denormals

# Numerator and denominator of each section, as polynomials in s; and the divisor of the output.
_CAT_MIDDLE_EAR = (
    [
        ([0, 1, 0], [0, 1, 693.48]),
        ([1, 1356.3, 7.4417e8], [1, 11053, 1.163e8]),
        ([0, 5.7585e5, 7.1665e7], [1, 4620, 909059944]),
    ],
    41.1405,
)
_HUMAN_MIDDLE_EAR = (
    [
        ([1, 5666.5, 0], [1, 5976.1, 2.5255e7]),
        ([1, 5893.4, 1.7926e8], [1, 6425.5, 1.3975e8]),
        ([0, 3113.7, 6.9768e8], [1, 24891, 1.27e9]),
    ],
    2.0,
)


def design_middle_ear(tuning: str, rate_hz: float) -> np.ndarray:
    """Rows of b0, b1, b2, a1, a2, by a bilinear transform that is exact at 1 kHz."""
    sections, divisor = _CAT_MIDDLE_EAR if tuning == "cat" else _HUMAN_MIDDLE_EAR
    warp = 2 * np.pi * 1000 / np.tan(np.pi * 1000 / rate_hz)
    powers_of_s = np.array([[1, -2, 1], [1, 0, -1], [1, 2, 1]]) * [[warp**2], [warp], [1]]
    numerators, denominators = (np.array(sections) @ powers_of_s).swapaxes(0, 1)
    numerators[0] /= divisor
    return np.hstack([numerators, denominators[:, 1:]]) / denominators[:, :1]


@kernel
def middle_ear(
    samples: np.ndarray, sections: np.ndarray, state: np.ndarray, out: np.ndarray
) -> None:
    """Pressure to stapes motion. Low CFs need this stage in float64."""
    mode = flush_denormals()
    for n in range(len(samples)):
        x = np.float64(samples[n])
        for section in range(3):
            y = sections[section, 0] * x + state[section, 0]
            state[section, 0] = (
                sections[section, 1] * x + state[section, 1] - sections[section, 3] * y
            )
            state[section, 1] = sections[section, 2] * x - sections[section, 4] * y
            x = y
        out[n] = x
    restore_denormals(mode)
