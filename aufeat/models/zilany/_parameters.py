"""The settings of the auditory-nerve model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aufeat._errors import InputError, check_choice, check_number

#: Power-law adaptation runs at this rate, whatever the rate of the other stages.
POWER_LAW_RATE_HZ = 10_000
MAX_FIBERS = 1024
LOWEST_CF_HZ = 125
_HIGHEST_CF_HZ = {"human-shera": 20_000, "human-glasberg": 20_000, "cat": 40_000}
_PAPER_RATE_HZ = 100_000


@dataclass(frozen=True)
class ZilanyParameters:
    """A population of auditory-nerve fibres.

    Attributes
    ----------
    n_channels : int
        The number of fibres.
    low_hz, high_hz : float
        The first and last characteristic frequency (CF); the rest are log-spaced between them.
        From 125 Hz to 20 kHz, or to 40 kHz in the cat.
    frequencies_hz : sequence of float, optional
        The CFs themselves, from low to high, in place of the three settings above.
    tuning : {"human-shera", "human-glasberg", "cat"}
        The middle ear and the sharpness of the cochlea. The human ones follow Shera et al. (2002)
        and the broader filters of Glasberg & Moore (1990).
    fiber : {"high", "medium", "low"}
        The class of spontaneous rate: nominally 100, 4 or 0.1 spikes/s.
    outer_hair_cells, inner_hair_cells : float or sequence of float
        Their health, from 0 (lost) to 1 (normal): one value, or one for each fibre.
    power_law : {"approximate", "exact"}
        The authors' recursive filters, or the power-law kernel itself. Both take linear time.
    noise_seed : int, optional
        Adds the synapse's fractional Gaussian noise, independent across fibres. None: no noise.
    sample_rate_hz : float
        A multiple of 10 kHz. Below the paper's 100 kHz the model is quicker and less exact, and
        CFs must stay within a quarter of the rate.
    stage : {"rate", "synapse", "hair-cell"}
        The response: spikes/s after or before refractoriness, or the inner hair cell's potential
        in volts.
    """

    n_channels: int = 32
    low_hz: float = 150.0
    high_hz: float = 4000.0
    frequencies_hz: Sequence[float] | np.ndarray | None = None
    tuning: str = "human-shera"
    fiber: str = "high"
    outer_hair_cells: float | Sequence[float] | np.ndarray = 1.0
    inner_hair_cells: float | Sequence[float] | np.ndarray = 1.0
    power_law: str = "approximate"
    noise_seed: int | None = None
    sample_rate_hz: float = 100_000.0
    stage: str = "rate"

    def __post_init__(self) -> None:
        check_choice("tuning", self.tuning, _HIGHEST_CF_HZ)
        check_choice("fiber", self.fiber, ("high", "medium", "low"))
        check_choice("power_law", self.power_law, ("approximate", "exact"))
        check_choice("stage", self.stage, ("rate", "synapse", "hair-cell"))
        if self.noise_seed is not None:
            check_number("noise_seed", self.noise_seed, 0, whole=True)
        self._check_rate()
        self._check_frequencies()
        self._check_health("outer_hair_cells")
        self._check_health("inner_hair_cells")

    @property
    def center_frequencies_hz(self) -> np.ndarray:
        """The CF of each fibre."""
        if self.frequencies_hz is None:
            return np.geomspace(float(self.low_hz), float(self.high_hz), self.n_channels)
        return np.array(self.frequencies_hz)

    def _check_rate(self) -> None:
        check_number("the model's rate in Hz", self.sample_rate_hz, 20_000, 380_000)
        if self.sample_rate_hz % POWER_LAW_RATE_HZ:
            raise InputError(
                f"the model cannot run at {self.sample_rate_hz:g} Hz: use a multiple of "
                f"{POWER_LAW_RATE_HZ}, such as {_PAPER_RATE_HZ}"
            )
        object.__setattr__(self, "sample_rate_hz", float(self.sample_rate_hz))

    def _check_frequencies(self) -> None:
        highest_hz: float = _HIGHEST_CF_HZ[self.tuning]
        if self.sample_rate_hz < _PAPER_RATE_HZ:
            highest_hz = min(highest_hz, self.sample_rate_hz / 4)
        check_number("n_channels", self.n_channels, 1, MAX_FIBERS, whole=True)
        ceiling_hz = highest_hz if self.frequencies_hz is None else np.inf
        check_number("low_hz", self.low_hz, LOWEST_CF_HZ, ceiling_hz)
        check_number("high_hz", self.high_hz, self.low_hz, ceiling_hz)
        if self.frequencies_hz is not None:
            values = self._freeze("frequencies_hz", LOWEST_CF_HZ, highest_hz)
            if not 1 <= len(values) <= MAX_FIBERS or list(values) != sorted(values):
                raise InputError(
                    f"frequencies_hz is not valid: list 1 to {MAX_FIBERS} CFs, from low to high"
                )

    def _check_health(self, name: str) -> None:
        if not np.iterable(getattr(self, name)):
            check_number(name, getattr(self, name), 0, 1)
            return
        n_values, n_fibers = len(self._freeze(name, 0, 1)), len(self.center_frequencies_hz)
        if n_values != n_fibers:
            raise InputError(
                f"{name} has {n_values} values for {n_fibers} channels: "
                "give one number, or one for each channel"
            )

    def _freeze(self, name: str, low: float, high: float) -> tuple[float, ...]:
        """Check a sequence of numbers and keep it as a tuple, which can be hashed."""
        given = getattr(self, name)
        if isinstance(given, str) or not np.iterable(given):
            raise InputError(f"{name}={given!r} is not valid: use a list of numbers")
        values = list(given)
        for index, value in enumerate(values):
            check_number(f"{name}[{index}]", value, low, high)
        object.__setattr__(self, name, tuple(map(float, values)))
        return getattr(self, name)
