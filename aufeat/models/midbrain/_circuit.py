"""The cells alone: from any nerve rates to the cochlear nucleus and the midbrain."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aufeat._errors import InputError, check_number
from aufeat.dsp import check_response_size, lane_count, lane_empty, lane_zeros, to_lanes

from ._design import design_cell
from ._kernels import N_SMOOTHERS, sfie_cell
from ._parameters import STAGES, CellSet

# For each cell, the stages that excite and inhibit it.
_WIRING = ((0, 0), (1, 1), (1, 2))


@dataclass
class CircuitState:
    """All that a `MidbrainCircuit` remembers. Get one from `initial_state`."""

    cells: list[np.ndarray]
    n_samples: int = 0


class MidbrainCircuit:
    """A cochlear-nucleus, a band-pass and a band-reject cell behind each nerve fibre.

    Parameters
    ----------
    cells : {"A", "B", "C"}, float or CellSet
        As in `MidbrainParameters`.
    sample_rate_hz : float
        Rows of the nerve's response per second.
    """

    def __init__(self, cells: str | float | CellSet = "B", sample_rate_hz: float = 1e5) -> None:
        check_number("sample_rate_hz", sample_rate_hz, 1000, 1e6)
        self.cells = CellSet.of(cells)
        self.sample_rate_hz = sample_rate_hz
        in_order = self.cells.cochlear_nucleus, self.cells.band_pass, self.cells.band_reject
        designs = [design_cell(cell, sample_rate_hz) for cell in in_order]
        self._coefficients = [coefficients for coefficients, _ in designs]
        self._memory_rows = [N_SMOOTHERS + delay + 1 for _, delay in designs]

    def initial_state(self, n_channels: int) -> CircuitState:
        """The state of silent cells."""
        check_number("n_channels", n_channels, 1, whole=True)
        return CircuitState([lane_zeros(n_rows, n_channels) for n_rows in self._memory_rows])

    def process(self, nerve_rates: ArrayLike, state: CircuitState) -> dict[str, np.ndarray]:
        """The rates of every stage, by name, for the next (n_rows, n_channels) of nerve rates."""
        rates = check_rates(nerve_rates, "nerve_rates")
        n_rows, n_channels = rates.shape
        check_response_size(
            4 * len(STAGES) * n_rows * lane_count(n_channels),
            "feed shorter chunks to process(chunk, state)",
        )
        responses = self.advance_lanes(to_lanes(rates), state, STAGES[-1])
        return {stage: lanes[:, :n_channels] for stage, lanes in responses.items()}

    def run(self, nerve_rates: ArrayLike) -> dict[str, np.ndarray]:
        """The rates of every stage, by name, from rest: each (n_rows, n_channels), in spikes/s."""
        rates = check_rates(nerve_rates, "nerve_rates")
        return self.process(rates, self.initial_state(rates.shape[1]))

    def advance_lanes(
        self, nerve: np.ndarray, state: CircuitState, last_stage: str, out: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """`process` on checked, padded lanes, as far as `last_stage`. For use within aufeat.

        `out`, if given, takes the rates: (n_cells, at least n_rows, n_lanes).
        """
        wanted = [((n_rows, nerve.shape[1]), np.float32, True) for n_rows in self._memory_rows]
        if not isinstance(state, CircuitState) or wanted != [
            (memory.shape, memory.dtype, memory.flags.carray) for memory in state.cells
        ]:
            raise InputError("the state belongs to other cells: use this one's initial_state()")
        rates = [nerve]
        for cell, (excitation, inhibition) in enumerate(_WIRING[: STAGES.index(last_stage)]):
            rates.append(lane_empty(*nerve.shape) if out is None else out[cell, : len(nerve)])
            sfie_cell(
                rates[excitation],
                rates[inhibition],
                self._coefficients[cell],
                state.cells[cell],
                state.n_samples,
                rates[-1],
            )
        state.n_samples += len(nerve)
        return dict(zip(STAGES, rates, strict=False))


def check_rates(values: ArrayLike, name: str) -> np.ndarray:
    """Refuse what is not a table of firing rates."""
    rates = np.asarray(values)
    if rates.ndim != 2 or rates.shape[1] == 0 or rates.dtype.kind not in "fiu":
        raise InputError(
            f"{name} has shape {rates.shape} and type {rates.dtype}: "
            "pass numbers as (n_rows, n_channels)"
        )
    if rates.size and not 0 <= rates.min() <= rates.max() < np.inf:
        raise InputError(f"{name} has negative, NaN or infinite values: pass rates in spikes/s")
    return rates
