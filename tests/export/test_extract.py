import errno
import importlib.util
import struct
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import kaldiio
import numpy as np
import pytest
import soundfile
from filelock import FileLock
from sklearn.pipeline import make_pipeline

from aufeat import MFCC, FramePCA, InputError, extract
from aufeat.cli import main

FORMATS = ["npy", "kaldi", "htk"]
NAMES = ["a/one.wav", "b/one.wav", "b/two.WAV", "b/two.flac", "with space.wav"]
KEYS = ["a/one", "b/one", "b/two.WAV", "b/two.flac", "with space"]


def record(path, seed, n_samples=2000):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.random.default_rng(seed).normal(0, 0.1, n_samples + 80 * seed), 8000)


@pytest.fixture
def audio(tmp_path):
    for seed, name in enumerate(NAMES):
        record(tmp_path / "audio" / name, seed)
    return tmp_path / "audio"


def read_htk(path):
    n_frames, period_100ns, frame_bytes, kind = struct.unpack(">iihh", path.read_bytes()[:12])
    assert (period_100ns, kind) == (100_000, 9)
    return np.fromfile(path, ">f4", offset=12).reshape(n_frames, frame_bytes // 4)


def read_back(folder, format):
    if format == "kaldi":
        listed = kaldiio.load_scp(str(folder / "feats.scp"))
        assert sorted(key for key, _ in kaldiio.load_ark(str(folder / "feats.ark"))) == list(listed)
        return {key.replace("%20", " "): listed[key] for key in listed}
    read = np.load if format == "npy" else read_htk
    paths = folder.rglob(f"*.{format}")
    return {path.relative_to(folder).with_suffix("").as_posix(): read(path) for path in paths}


def assert_complete(out, format, audio):
    expected = dict(zip(KEYS, MFCC().transform([audio / name for name in NAMES]), strict=True))
    np.testing.assert_equal(read_back(out, format), expected)


@pytest.mark.parametrize("format", FORMATS)
def test_frames_read_back_and_equal_names_do_not_collide(audio, tmp_path, format):
    outcome = extract(audio, MFCC(), out=tmp_path / "out", format=format, n_jobs=2)
    assert outcome.written == KEYS
    assert_complete(tmp_path / "out", format, audio)


@pytest.mark.parametrize("format", FORMATS)
def test_a_second_run_does_only_what_changed(audio, tmp_path, format):
    options = {"out": tmp_path / "out", "format": format}
    extract(audio, MFCC(), **options)
    assert extract(audio, MFCC(), **options).resumed == KEYS
    record(audio / NAMES[-1], seed=9)
    assert extract(audio, MFCC(), **options).written == KEYS[-1:]
    assert_complete(tmp_path / "out", format, audio)


def test_an_archive_and_a_journal_cut_short_are_repaired(audio, tmp_path):
    out = tmp_path / "out"
    extract(audio, MFCC(), out=out, format="kaldi")
    for path, n_bytes in [(out / "feats.ark", 2000), (out / "extract.jsonl", 10)]:
        path.write_bytes(path.read_bytes()[:-n_bytes])
    assert extract(audio, MFCC(), out=out, format="kaldi").written == KEYS[-2:]
    assert_complete(out, "kaldi", audio)


def test_replacing_one_record_keeps_those_of_other_runs(audio, tmp_path):
    out = tmp_path / "out"
    extract(audio, MFCC(), out=out, format="kaldi")
    record(audio / NAMES[0], seed=9)
    (tmp_path / "wav.scp").write_text(f"a/one {audio / NAMES[0]}\n")
    extract(tmp_path / "wav.scp", MFCC(), out=out, format="kaldi")
    assert_complete(out, "kaldi", audio)


def test_a_killed_run_resumes_to_the_same_archive(tmp_path):
    for seed in range(300):
        record(tmp_path / "audio" / f"{seed}.wav", seed)
    out, whole = tmp_path / "out", tmp_path / "whole"
    arguments = ["extract", str(tmp_path / "audio"), "--features", "pncc", "--format", "kaldi"]
    process = subprocess.Popen([sys.executable, "-m", "aufeat", *arguments, "--out", out])
    ark = out / "feats.ark"
    while process.poll() is None and not (ark.exists() and ark.stat().st_size > 50_000):
        time.sleep(0.002)
    process.kill()
    assert process.wait() != 0
    assert main([*arguments, "--out", str(out)]) == main([*arguments, "--out", str(whole)]) == 0
    assert ark.read_bytes() == (whole / "feats.ark").read_bytes()


def test_a_bad_file_is_named_and_the_rest_are_written(audio, tmp_path, capsys):
    (audio / "a" / "bad.wav").write_text("not audio")
    status = main(["extract", str(audio), "--features", "mfcc", "--out", str(tmp_path / "out")])
    assert status == 1
    assert "bad.wav is not audio" in capsys.readouterr().err
    assert sorted(read_back(tmp_path / "out", "npy")) == KEYS


def test_keys_cannot_lead_out_of_the_folder(audio, tmp_path):
    keys = ["../up", f"{tmp_path}/root", "a//b", "a/b", "a/./b"]
    (tmp_path / "wav.scp").write_text("".join(f"{key} {audio / NAMES[0]}\n" for key in keys))
    extract(tmp_path / "wav.scp", MFCC(), out=tmp_path / "out")
    assert len(list(tmp_path.rglob("*.npy"))) == len(read_back(tmp_path / "out", "npy")) == 5


def test_a_folder_is_never_mixed_or_overwritten(audio, tmp_path):
    out = tmp_path / "out"
    extract(audio / "a", MFCC(), out=out)
    with pytest.raises(InputError, match="other settings"):
        extract(audio / "a", MFCC(n_mels=30), out=out)
    with pytest.raises(InputError, match="already holds 'one'"):
        extract(audio / "b", MFCC(), out=out)
    with FileLock(out / ".lock"), pytest.raises(InputError, match="another run"):
        extract(audio / "a", MFCC(), out=out)


def test_learnt_features_must_be_fitted_and_count_as_settings(audio, tmp_path):
    pipeline = make_pipeline(MFCC(), FramePCA(n_components=3))
    with pytest.raises(InputError, match="fitted first"):
        extract(audio, pipeline, out=tmp_path / "out")
    extract(audio, pipeline.fit([audio / NAMES[0]]), out=tmp_path / "out")
    with pytest.raises(InputError, match="other settings"):
        extract(audio, pipeline.fit([audio / NAMES[1]]), out=tmp_path / "out")


def test_a_full_disk_is_explained_and_spoils_nothing(audio, tmp_path, monkeypatch):
    out, real_open = tmp_path / "out", Path.open

    def open_on_a_small_disk(path, mode="r", *args, **kwargs):
        if "w" in mode and len(list(out.rglob("*.npy"))) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *args, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_on_a_small_disk)
        with pytest.raises(OSError, match="free some space"):
            extract(audio, MFCC(), out=out)
    assert extract(audio, MFCC(), out=out).resumed == KEYS[:2]
    assert_complete(out, "npy", audio)


def test_frames_are_not_held_in_memory(tmp_path):
    record(tmp_path / "long.wav", 0, n_samples=16000)
    (tmp_path / "wav.scp").write_text("".join(f"u{n} {tmp_path}/long.wav\n" for n in range(100)))
    extract(tmp_path / "long.wav", "gbfb", out=tmp_path / "warm")
    tracemalloc.start()
    extract(tmp_path / "wav.scp", "gbfb", out=tmp_path / "out", format="kaldi")
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < (tmp_path / "out" / "feats.ark").stat().st_size / 3


def test_a_journal_of_a_newer_format_asks_for_an_upgrade(audio, tmp_path):
    (tmp_path / "extract.jsonl").write_text('{"format_version": 2}\n')
    with pytest.raises(InputError, match="upgrade aufeat"):
        extract(audio, MFCC(), out=tmp_path)


@pytest.mark.parametrize(
    ("format", "name"),
    [("kaldi", "feats.ark"), ("kaldi", "feats.scp"), ("npy", "a/one.npy"), ("htk", "later.htk")],
)
def test_another_program_s_features_are_left_alone(audio, tmp_path, format, name):
    theirs = tmp_path / "out" / name
    theirs.parent.mkdir(parents=True)
    theirs.write_text("theirs")
    for _ in range(2):
        with pytest.raises(InputError, match="could be overwritten"):
            extract(audio, MFCC(), out=tmp_path / "out", format=format)
    assert theirs.read_text() == "theirs"


@pytest.mark.parametrize("format", FORMATS)
def test_a_run_that_wrote_nothing_leaves_the_folder_free(audio, tmp_path, format):
    assert not extract(audio, "pncc", out=tmp_path / "out", format=format, channel=1).written
    extract(audio, MFCC(), out=tmp_path / "out", format=format)
    assert_complete(tmp_path / "out", format, audio)


def test_a_file_is_not_added_under_a_second_key(audio, tmp_path):
    extract(audio / "a", MFCC(), out=tmp_path / "out")
    with pytest.raises(InputError, match="as 'one', and these inputs would add it as 'a/one'"):
        extract([audio / "a", audio / "b"], MFCC(), out=tmp_path / "out")


OWN_FRONT_END = """
from sklearn.base import BaseEstimator

class Samples(BaseEstimator):
    def transform(self, X):
        return [samples[:: int(rate) // {frames_per_s}, None] for samples, rate in X]
"""


@pytest.fixture
def own_front_end(tmp_path, monkeypatch):
    def load(frames_per_s):
        path = tmp_path / "own_front_end.py"
        path.write_text(OWN_FRONT_END.format(frames_per_s=frames_per_s))
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, path.stem, module)
        spec.loader.exec_module(module)
        return module.Samples()

    return load


def test_editing_a_front_end_counts_as_a_new_setting(audio, tmp_path, own_front_end):
    extract(audio, own_front_end(100), out=tmp_path / "out")
    assert extract(audio, own_front_end(100), out=tmp_path / "out").resumed == KEYS
    with pytest.raises(InputError, match="other settings, code"):
        extract(audio, own_front_end(50), out=tmp_path / "out")


def test_an_htk_header_states_no_false_period(audio, tmp_path, own_front_end):
    assert extract(audio, own_front_end(100), out=tmp_path / "10ms", format="htk").written == KEYS
    outcome = extract(audio, own_front_end(50), out=tmp_path / "20ms", format="htk")
    assert not outcome.written
    assert "hop_s" in outcome.failed[KEYS[0]]


def test_unread_segments_are_pointed_out(audio, tmp_path, capsys):
    (tmp_path / "wav.scp").write_text(f"recording {audio / NAMES[0]}\n")
    (tmp_path / "segments").write_text("utterance recording 0 0.1\n")
    main(["extract", f"{tmp_path}/wav.scp", "--features", "mfcc", "--out", f"{tmp_path}/out"])
    assert f"aufeat: warning: {tmp_path}/segments is not read" in capsys.readouterr().err
