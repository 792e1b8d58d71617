"""Arrays, pairs, batches and limits."""

import struct
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.io import wavfile

from aufeat import InputError
from aufeat.audio import as_items, load_audio, read_audio
from aufeat.corpora import load_corpus

pytestmark = pytest.mark.filterwarnings("error")

FORMS = {
    "int16": lambda pcm: pcm,
    "int32": lambda pcm: pcm.astype(np.int32) << 16,
    "int64": lambda pcm: pcm.astype(np.int64),
    "uint16": lambda pcm: (pcm.astype(int) + 32768).astype(np.uint16),
    "big-endian int": lambda pcm: pcm.astype(">i2"),
    "big-endian float": lambda pcm: (pcm / 32768).astype(">f4"),
    "strided": lambda pcm: np.repeat(pcm / np.float32(32768), 2)[::2],
    "reversed view": lambda pcm: (pcm[::-1] / np.float32(32768))[::-1],
    "read-only": lambda pcm: np.frombuffer((pcm / np.float32(32768)).tobytes(), np.float32),
    "list of floats": lambda pcm: (pcm / 32768).tolist(),
    "list of ints": lambda pcm: pcm.tolist(),
    "object floats": lambda pcm: (pcm / 32768).astype(object),
    "object ints": lambda pcm: pcm.astype(object),
    "series": lambda pcm: pd.Series(pcm, index=np.arange(len(pcm)) + 7),
    "column": lambda pcm: pcm[:, None],
    "row": lambda pcm: pcm[None],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_equals_the_float_input(pcm, form):
    array = FORMS[form](pcm)
    for item in (array, (array, 16000), [np.int32(16000), array], (array, np.array(16000.0))):
        samples, rate_hz = load_audio(item, sample_rate=16000)
        assert_array_equal(samples, pcm / 32768)
        assert (samples.dtype, rate_hz) == (np.float32, 16000)
        assert samples.flags.c_contiguous and samples.flags.writeable


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_a_pair_from_scipy_equals_its_file(pcm, encode, saved, subtype):
    path = saved(encode(np.c_[pcm, pcm // 2] / 32768, "WAV", subtype))
    with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
        pair = wavfile.read(path)
    assert_array_equal(load_audio(pair)[0], load_audio(path)[0])


def test_a_stated_rate_outranks_sample_rate(pcm, encode, saved):
    assert load_audio((pcm, 16000), sample_rate=8000)[1] == 16000
    assert load_audio(saved(encode(pcm)), sample_rate=8000)[1] == 16000


def test_stereo_is_averaged_or_chosen(pcm, encode, saved):
    stereo = np.c_[pcm, pcm[::-1]]
    for item in (saved(encode(stereo)), (stereo, 16000), (stereo.T, 16000), (16000, stereo)):
        assert_allclose(load_audio(item)[0], stereo.mean(axis=1) / 32768)
        assert_array_equal(load_audio(item, channel=1)[0], pcm[::-1] / 32768)
        for channel in (2, -1, 0.5):
            with pytest.raises(InputError, match="channel="):
                load_audio(item, channel=channel)


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        ((np.zeros(0), 8000), "empty"),
        ((np.zeros((0, 2)), 8000), "empty"),
        (([0, 0, np.nan], 8000), "NaN.*sample 2"),
        (([[0, np.inf], [0, 0], [0, 0]], 8000), "infinite.*sample 0"),
        (([0, -1e300, 0], 8000), "large"),
        ((np.array([0.1, None, 0]), 8000), "NaN"),
        (np.zeros(9), "no sample rate"),
        ((np.zeros(9), 16), "in Hz"),
        ((np.zeros(9), np.nan), "in Hz"),
        ((np.zeros(9, complex), 8000), "Complex"),
        ((np.zeros(9, bool), 8000), "not numbers"),
        ((["a", "b", "c"], 8000), "not numbers"),
        ((np.zeros((9, 2, 2)), 8000), "shape"),
        (([[0, 1], [0], [1]], 8000), "ragged"),
        ((None, 8000), "shape"),
    ],
)
def test_a_bad_item_is_named_with_its_cause_and_a_remedy(item, cause):
    with pytest.raises(InputError, match=f"^item 3 .*{cause}") as caught:
        load_audio(item, name="item 3")
    assert ": " in str(caught.value)


def object_array(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


@pytest.mark.parametrize(
    "container",
    [list, tuple, iter, object_array, lambda items: pd.Series(items, index=[5, 3])],
    ids=["list", "tuple", "iterator", "object array", "series"],
)
def test_each_container_of_each_kind_of_item(pcm, encode, saved, container):
    path = saved(encode(pcm))
    for item in (path, str(path), pcm, (pcm, 16000), (16000, pcm)):
        items = as_items(container([item, item]))
        loaded = [load_audio(each, sample_rate=16000)[0] for each in items]
        assert_array_equal(loaded, [pcm / 32768] * 2)


def test_tables_hold_an_item_in_each_row(pcm, encode, saved):
    path = str(saved(encode(pcm)))
    pairs = pd.DataFrame({"samples": [pcm] * 3, "rate": 16000})
    for X in (np.array([path] * 3), pd.DataFrame({"path": [path] * 3}), pairs, np.stack([pcm] * 3)):
        loaded = [load_audio(item, sample_rate=16000)[0] for item in as_items(X)]
        assert_array_equal(loaded, [pcm / 32768] * 3)


@pytest.mark.parametrize(
    ("X", "cause"),
    [
        (np.zeros(99), "single waveform"),
        (pd.Series(np.zeros(99)), "single waveform"),
        ([0.0] * 99, "single waveform"),
        ((np.zeros(99), 8000), "single waveform"),
        ((8000, np.zeros(99)), "single waveform"),
        (np.zeros((99, 2)), "one recording"),
        (np.zeros((99, 1)), "one recording"),
        (np.zeros((99, 2)).tolist(), "one recording"),
        ("a.wav", "single path"),
        (Path("a.wav"), "single path"),
        ([], "empty"),
        (np.zeros((0, 99)), "empty"),
        (None, "NoneType"),
        ({"a.wav", "b.wav"}, "set"),
        ({"a": "a.wav"}, "dict"),
        (sparse.eye(9), "sparse"),
    ],
)
def test_what_is_not_a_batch_is_refused(X, cause):
    with pytest.raises(InputError, match=f"^X .*{cause}"):
        as_items(X)


def test_three_hours_are_refused_unread_and_can_be_read_in_parts(pcm, encode, saved):
    n_samples = 3 * 3600 * 4000
    header = bytearray(encode(pcm, "WAV", "PCM_U8", rate_hz=4000)[:44])
    struct.pack_into("<I", header, 4, n_samples + 36)
    struct.pack_into("<I", header, 40, n_samples)
    path = saved(header)
    with path.open("r+b") as file:
        file.truncate(44 + n_samples)
    tracemalloc.start()
    try:
        for item in (path, (np.broadcast_to(np.int16(1), n_samples), 4000)):
            with pytest.raises(InputError, match=r"3\.0 hours.*stream"):
                load_audio(item)
        assert len(read_audio(path, start_s=10_000, end_s=10_001)[0]) == 4000
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


def test_an_utterance_in_place_of_its_sound_is_explained():
    with pytest.raises(InputError, match=r"pass its load\(\)"):
        load_audio(load_corpus("synthetic").utterances[0])


def test_too_many_channels_and_implausible_rates(encode, saved):
    many = np.zeros((100, 65))
    for item in (saved(encode(many)), (many, 8000)):
        with pytest.raises(InputError, match="65 channels"):
            load_audio(item)
    with pytest.raises(InputError, match="sample rate of 100"):
        load_audio(saved(encode(many[:, 0], rate_hz=100)))
