"""Look inside scikit-learn estimators, aufeat's or a user's."""

from collections.abc import Iterator
from typing import Any

from sklearn.pipeline import Pipeline


def pipeline_steps(transformer: Any) -> list[Any]:
    """The steps that do something, in order, with nested pipelines opened."""
    if isinstance(transformer, Pipeline):
        return [step for _, part in transformer.steps for step in pipeline_steps(part)]
    return [] if transformer in (None, "passthrough") else [transformer]


def estimators_in(value: Any) -> Iterator[Any]:
    """`value` and every estimator among its settings, at any depth."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from estimators_in(item)
    elif hasattr(value, "get_params") and not isinstance(value, type):
        yield value
        yield from estimators_in(list(value.get_params(deep=False).values()))


def hop_s_of(transformer: Any, default_s: float) -> float:
    """The time between frames, from the first part that has a `hop_s` setting."""
    settings = (part.get_params(deep=False) for part in estimators_in(transformer))
    return next((each["hop_s"] for each in settings if "hop_s" in each), default_s)
