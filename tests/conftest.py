"""Fixtures for the files that are not in the repository. A test that needs one skips without it."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

# Read once, because the tests run with AUFEAT_DATA removed.
OUTSIDE = {name: os.environ.get(name) for name in ("AUFEAT_DATA", "AUFEAT_REFERENCE")}


def outside_folder(variable):
    folder = OUTSIDE[variable]
    if not folder:
        if os.environ.get("AUFEAT_REQUIRE_DATA"):
            pytest.fail(f"{variable} is not set")
        pytest.skip(f"set {variable} to run this test")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def speech_dir():
    """The folder that holds fsdd/, an4/, hillenbrand/ and librispeech/."""
    return outside_folder("AUFEAT_DATA")


@pytest.fixture(scope="session")
def reference():
    """`reference("seneff")` gives the outputs of the authors' program, from seneff.npz."""
    folder = outside_folder("AUFEAT_REFERENCE")
    return cache(lambda name: dict(np.load(folder / f"{name}.npz")))


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Keep the tests away from the user's cache and corpora, and from the network."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUFEAT_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("AUFEAT_DATA", raising=False)
        patch.setenv("AUFEAT_OFFLINE", "1")
        yield
