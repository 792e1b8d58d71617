import numpy as np
import pytest
from scipy.signal import fftconvolve

from aufeat import InputError
from aufeat.models.midbrain import (
    Cell,
    CellSet,
    MidbrainCircuit,
    MidbrainModel,
    MidbrainParameters,
    all_information_jnd,
    rate_jnd,
)
from aufeat.models.zilany import ZilanyModel, ZilanyParameters

STAGES = ["nerve", "cochlear-nucleus", "band-pass", "band-reject"]
# Table 1 of Carney et al. (2015), and the rule at 100 Hz: three times in ms, and two gains.
CELLS = {
    "A": [(2, 6, 2, 2, 2.2), (2, 5, 0.7, 0.6, 2)],
    "B": [(0.7, 0.7, 1.4, 3, 4.2), (0.7, 5, 0.7, 1, 2)],
    "C": [(5, 10, 2, 6, 6.6), (5, 5, 0.7, 0.6, 2)],
    100: [(1, 1.5, 2, 1, 0.9), (1, 1.5, 1, 0.5, 2)],
}


def assert_near(ours, theirs, tolerance=1e-3):
    assert np.max(np.abs(ours - theirs).max(-1) / np.abs(theirs).max(-1)) < tolerance


def convolved_cell(excitation, inhibition, tau_ex, tau_inh, delay, gain_ex, gain_inh):
    times_ms = np.arange(len(excitation)) / 100

    def synapse(rates, tau, lag):
        since = np.maximum(times_ms - lag, 0)
        return fftconvolve(rates, since * np.exp(-since / tau) / tau**2 / 100)[: len(rates)]

    inhibited = gain_inh * synapse(inhibition, tau_inh, delay)
    return np.maximum(gain_ex * synapse(excitation, tau_ex, 0) - inhibited, 0)


@pytest.mark.parametrize("cells", CELLS)
def test_cells_equal_convolution_with_alpha_functions(cells):
    nerve = 100 + 100 * np.sin(2 * np.pi * 500 * (np.arange(20_000) / 1e5) ** 2)
    nucleus = convolved_cell(nerve, nerve, 0.5, 2, 1, 1.5, 0.9)
    band_pass = convolved_cell(nucleus, nucleus, *CELLS[cells][0])
    band_reject = convolved_cell(nucleus, band_pass, *CELLS[cells][1])
    ours = MidbrainCircuit(cells).run(nerve[:, None])
    assert list(ours) == STAGES
    assert_near(np.hstack(list(ours.values())).T, [nerve, nucleus, band_pass, band_reject], 1e-4)


def test_cells_against_the_reference(reference):
    data = reference("zilany")

    def rates(cells):
        return np.hstack(list(MidbrainCircuit(cells).run(data["sfie_in"][:, None]).values()))[
            ::10
        ].T

    assert_near(rates(100)[1:], data["sfie_rule100"])
    for cells, theirs in zip("ABC", data["sfie_table1"], strict=True):
        assert_near(rates(cells)[2:], theirs)


def test_vowel_profile_against_the_reference(reference):
    data = reference("zilany")
    nerve = ZilanyParameters(frequencies_hz=data["profile_cf"])
    models = [MidbrainModel(MidbrainParameters(nerve=nerve, stage=stage)) for stage in STAGES]
    ours = [model.run(data["vowel_x"])[5000:29_000].mean(axis=0, dtype=float) for model in models]
    assert_near(np.array(ours), data["profile"], 1e-2)


def test_chunks_equal_the_whole_and_the_two_parts():
    sound = 0.05 * np.random.default_rng(0).standard_normal(5001)
    model = MidbrainModel()
    state = model.initial_state()
    parts = [model.process(chunk, state) for chunk in np.split(sound, [1, 130, 130, 333, 4000])]
    whole = model.run(sound)
    np.testing.assert_array_equal(np.vstack([*parts, model.finish(state)]), whole)
    in_parts = MidbrainCircuit().run(ZilanyModel().run(sound))
    np.testing.assert_array_equal(in_parts["band-reject"], whole)


def test_own_cells():
    relay = Cell(1e-3, 1e-3, 0, 1, 0)
    rates = MidbrainCircuit(CellSet(relay, relay, relay)).run(np.full((5000, 1), 80))
    assert rates["band-reject"][-1, 0] == pytest.approx(80, rel=1e-3)


def test_jnds_are_those_of_poisson_counts():
    # Four cells, 2 s at 100 spikes/s: a count of 800 ± √800, which gains 8 for each unit.
    rates = np.full((2000, 4), 100.0)
    options = {"shift": 0.5, "rate_hz": 1000}
    assert rate_jnd(rates, rates + 0.5, **options) == pytest.approx(800**0.5 / 8)
    retimed = rates + 0.5 * (-1) ** np.arange(2000)[:, None]
    assert rate_jnd(rates, retimed, **options) == np.inf
    timing = all_information_jnd(rates, retimed, floor_rate=0, **options)
    assert timing == pytest.approx(800**0.5 / 8)
    assert all_information_jnd(rates, retimed, floor_rate=300, **options) == pytest.approx(
        2 * timing
    )
    assert rate_jnd(0 * rates, 0 * rates, **options) == np.inf


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: MidbrainParameters(cells="D"),
        lambda: MidbrainParameters(cells=0),
        lambda: MidbrainParameters(stage="cortex"),
        lambda: MidbrainParameters(nerve=ZilanyParameters(stage="hair-cell")),
        lambda: MidbrainModel(ZilanyParameters()),
        lambda: MidbrainModel().process([0.0], ZilanyModel().initial_state()),
        lambda: Cell(2, 6, 2, 2, 2.2),
        lambda: CellSet("A", "B"),
        lambda: MidbrainCircuit().run(np.ones(100)),
        lambda: MidbrainCircuit().run([[np.nan]]),
        lambda: MidbrainCircuit().process(np.ones((5, 40)), MidbrainCircuit().initial_state(2)),
        lambda: rate_jnd(np.ones((5, 2)), np.ones((5, 3)), shift=1, rate_hz=1),
        lambda: rate_jnd(np.ones((5, 2)), np.ones((5, 2)), shift=0, rate_hz=1),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises(InputError):
        misuse()
