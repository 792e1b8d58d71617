"""What all the models promise alike."""

import dataclasses

import numpy as np
import pytest

from aufeat import InputError
from aufeat.models import cortical, meddis, midbrain, seneff, zilany

FAMILIES = [
    (seneff.SeneffModel, seneff.SeneffParameters),
    (meddis.MeddisModel, meddis.MeddisParameters),
    (cortical.SpectrogramModel, cortical.SpectrogramParameters),
    (zilany.ZilanyModel, zilany.ZilanyParameters),
    (midbrain.MidbrainModel, midbrain.MidbrainParameters),
]


@pytest.mark.parametrize(("model", "parameters"), FAMILIES)
def test_parameters_are_frozen_keywords_with_a_stage(model, parameters):
    assert {model().parameters} == {parameters()}
    fields = dataclasses.fields(parameters)
    assert all(field.kw_only for field in fields)
    assert "stage" in [field.name for field in fields]


@pytest.mark.parametrize(
    "build",
    [
        *(model for model, _ in FAMILIES),
        seneff.SynchronyDetector,
        lambda parameters: cortical.analyze_cortex(np.ones((4, 8)), parameters),
        lambda parameters: cortical.rate_scale_features(np.ones((4, 8)), parameters),
    ],
)
@pytest.mark.parametrize("parameters", [0, {}, meddis.HearingLoss()], ids=["0", "dict", "other"])
def test_other_parameters_are_refused(build, parameters):
    with pytest.raises(InputError, match=r"use a \w+Parameters"):
        build(parameters)


@pytest.mark.parametrize(
    "model", [meddis.MeddisModel, cortical.SpectrogramModel, zilany.ZilanyModel]
)
@pytest.mark.parametrize("n_samples", [-1, 0.5, None])
def test_a_state_with_an_impossible_position_is_refused(model, n_samples):
    model = model()
    state = dataclasses.replace(model.initial_state(), n_samples=n_samples)
    with pytest.raises(InputError, match="n_samples"):
        model.process(np.zeros(10), state)


def test_a_refused_state_is_left_as_it_was():
    model = midbrain.MidbrainModel()
    state = model.initial_state()
    state.circuit = midbrain.MidbrainCircuit("A").initial_state(model.n_channels)
    with pytest.raises(InputError, match="initial_state"):
        model.process(np.ones(10), state)
    assert state.nerve.n_samples == 0
