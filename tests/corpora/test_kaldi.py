import pickle

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from aufeat import InputError
from aufeat.corpora._kaldi import load_kaldi, read_wav_scp

RAMP = np.arange(16000, dtype=np.int16)
FILES = {
    "wav.scp": "r1 audio/take 1.wav\n",
    "text": "u1 one  two\nu2 fünf\n",
    "utt2spk": "u1 zoë\nu2 bob\n",
    "segments": "u1 r1 0.5 1.25 0\nu2 r1 1.5 -1 1\n",
    "spk2gender": "zoë f\nbob m\n",
}
SAVED_AS = {
    "clean": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "PowerShell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "tabs": lambda text: text.replace("1 ", "1\t").encode(),
    "decimal commas": lambda text: text.replace(".5", ",5").replace(".25", ",25").encode(),
}


@pytest.fixture
def data_folder(tmp_path):
    (tmp_path / "audio").mkdir()
    soundfile.write(tmp_path / "audio/take 1.wav", np.c_[RAMP, -RAMP], 8000)

    def data_folder(changes=(), name="train", encode=str.encode):
        folder = tmp_path / "data" / name
        folder.mkdir(parents=True)
        for file, text in (FILES | dict(changes)).items():
            if text is not None:
                (folder / file).write_bytes(encode(text))
        return folder

    return data_folder


@pytest.mark.parametrize("form", SAVED_AS)
def test_each_form_gives_the_same_corpus(data_folder, form):
    corpus = pickle.loads(pickle.dumps(load_kaldi(data_folder(encode=SAVED_AS[form]))))
    assert [(u.id, u.text, u.talker, u.group, u.split) for u in corpus.utterances] == [
        ("u1", "one two", "zoë", "women", None),
        ("u2", "fünf", "bob", "men", None),
    ]
    assert_array_equal(corpus.utterances[0].load()[0] * 32768, RAMP[4000:10000])
    assert_array_equal(corpus.utterances[1].load()[0] * 32768, -RAMP[12000:])


def test_folders_named_for_splits_and_whole_recordings(data_folder):
    data_folder()
    whole = {"segments": None, "spk2gender": None, "text": "r1 oh", "utt2spk": "r1 cy"}
    utterances = load_kaldi(data_folder(whole, "TEST").parent).utterances
    assert {u.id: u.split for u in utterances} == {"u1": "train", "u2": "train", "r1": "test"}
    assert len(utterances[0].load()[0]) == len(RAMP)
    with pytest.raises(InputError, match="u1 is in another data folder"):
        load_kaldi(data_folder(name="dev").parent)


def test_segments_mark_vowels(data_folder):
    folder = data_folder({"segments": "u1 r1 0.5 0.75\nu2 r1 1 1.5"})
    vowel = load_kaldi(folder, task="vowels", context_s=0.125).utterances[0]
    assert (vowel.target_s, len(vowel.load()[0])) == ((0.125, 0.375), 4000)


@pytest.mark.parametrize("read", [load_kaldi, lambda folder: read_wav_scp(folder / "wav.scp")])
def test_a_command_is_refused_and_not_run(data_folder, tmp_path, read):
    with pytest.raises(InputError, match=r"wav\.scp, line 2: .*piped command"):
        read(data_folder({"wav.scp": f"r1 a.wav\nr2 touch {tmp_path / 'ran'} | \n"}))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wav.scp": None}, "has no wav.scp"),
        ({"wav.scp": "r1 absent.wav"}, "wav.scp, line 1: there is no .*absent.wav"),
        ({"wav.scp": "r1 all.ark:17"}, "wav.scp, line 1: .*archive"),
        ({"wav.scp": "r2 a.wav"}, "segments, line 1: r1 is not in wav.scp"),
        ({"text": "u1 one\n\nu1 two"}, "text, line 3: u1 is also on line 1"),
        ({"text": "u1 one\nu2"}, "text, line 2: u2 has no transcript"),
        ({"text": "u1 one"}, "utt2spk, line 2: u2 is not in text"),
        ({"utt2spk": None}, "utt2spk cannot be read"),
        ({"utt2spk": "u1 a"}, "text, line 2: u2 is not in utt2spk"),
        ({"utt2spk": "u1 a b\nu2 c"}, "utt2spk, line 1: .*not one talker"),
        ({"segments": ""}, "segments is empty"),
        ({"segments": "u1 r1 0 1"}, "text, line 2: u2 is not in segments"),
        ({"segments": "u1 r1 0"}, "segments, line 1: this is not a segment"),
        ({"segments": "u1 r1 0 1\nu2 r1 2 1"}, "segments, line 2: .*before the end"),
    ],
)
def test_errors_give_the_file_and_line(data_folder, changes, message):
    with pytest.raises(InputError, match=message):
        load_kaldi(data_folder(changes))


def test_the_working_folder_comes_first_and_missing_files_stay_listed(tmp_path, monkeypatch):
    for name in ("here/a.wav", "lists/a.wav", "lists/b.wav"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "lists/wav.scp").write_text('a a.wav\nb "b.wav"\nc c.wav\n')
    monkeypatch.chdir(tmp_path / "here")
    assert read_wav_scp(tmp_path / "lists/wav.scp") == {
        "a": tmp_path / "here/a.wav",
        "b": tmp_path / "lists/b.wav",
        "c": tmp_path / "here/c.wav",
    }
