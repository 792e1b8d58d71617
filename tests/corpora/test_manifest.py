"""Manifests, in the forms in which people save them."""

import pickle
import unicodedata

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from aufeat import InputError
from aufeat.corpora._manifest import load_manifest

RAMP = np.arange(16000, dtype=np.int16)
CLEAN = (
    "path,text,talker,start,end,split,group\n"
    "a/1.wav,one two,Zoë,0.5,1.25,train,women\n"
    "a/é 2.wav,fünf,007,,,test,men\n"
)
SEMICOLONS = CLEAN.replace(",", ";")
DECIMAL_COMMAS = "0,5;1,25"
HEADER, FIRST, SECOND = CLEAN.splitlines(keepends=True)
SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace("0.5;1.25", DECIMAL_COMMAS),
    "quoted decimal commas": CLEAN.replace("0.5,1.25", '"0,5","1,250"'),
    "separator hint": "sep=;\n" + SEMICOLONS,
    "title": 'My "corpus, take 2; final\n\n' + CLEAN,
    "blank rows": "\n" + HEADER + ",,,,,,\n" + FIRST + "  \n" + SECOND + "\n\n",
    "header case": HEADER.upper() + FIRST + SECOND,
    "other headings": "File name,Label,Speaker ID,Start (s),End (s),Split,Group\n" + FIRST + SECOND,
    "spaces": CLEAN.replace(",", " , ").replace("one two", "one \xa0two"),
    "quotes": CLEAN.replace("one two", ' "one\ntwo" '),
    "other columns": "".join(f"x,{line},,\n" for line in CLEAN.splitlines()),
    "two files joined": HEADER + FIRST + "\ufeff" + HEADER + SECOND,
    "backslashes": CLEAN.replace("/", "\\"),
    "keyword case": CLEAN.replace("train,women", "Training,Women"),
}


@pytest.fixture
def manifest(tmp_path):
    (tmp_path / "a").mkdir()
    for name in ("1.wav", "é 2.wav"):
        soundfile.write(tmp_path / "a" / name, RAMP, 8000)

    def manifest(content):
        path = tmp_path / "mine.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return manifest


@pytest.mark.parametrize("form", SAVED_AS)
def test_each_form_gives_the_same_corpus(manifest, form):
    corpus = pickle.loads(pickle.dumps(load_manifest(manifest(SAVED_AS[form]))))
    assert [(u.id, u.text, u.talker, u.split, u.group) for u in corpus.utterances] == [
        ("a/1.wav[0.5:1.25]", "one two", "Zoë", "train", "women"),
        ("a/é 2.wav", "fünf", "007", "test", "men"),
    ]
    assert_array_equal(corpus.utterances[0].load()[0] * 32768, RAMP[4000:10000])
    assert_array_equal(corpus.utterances[1].load()[0] * 32768, RAMP)


def test_decomposed_accents_are_the_same_words_and_files(manifest):
    second = load_manifest(manifest(unicodedata.normalize("NFD", CLEAN))).utterances[1]
    assert second.text == "fünf" and len(second.load()[0]) == len(RAMP)


def test_a_code_page_is_stated_and_never_guessed(manifest):
    path = manifest(CLEAN.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: byte 0xeb.*encoding="):
        load_manifest(path)
    assert load_manifest(path, encoding="cp1252").utterances[0].talker == "Zoë"
    with pytest.raises(InputError, match="unknown"):
        load_manifest(path, encoding="ansi-ish")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "line 1: no rows"),
        (b"PK\x03\x04", "workbook"),
        (CLEAN.replace("one", "o\0ne"), "line 2: a zero byte"),
        ("title\n" + CLEAN.replace("talker", "who"), "line 2: there is no column named talker"),
        (CLEAN.replace("text", "label").replace("group", "transcript"), "line 1: 'label' and"),
        (CLEAN.replace("007", ""), "line 3: the talker is missing"),
        (CLEAN.replace("one two", '"one\ntwo"').replace("007", ""), "line 4: the talker"),
        (CLEAN.replace("one two", "one, two"), "line 2: there are 8 cells"),
        (CLEAN.replace("one two", '"one two'), "line 2: a quoted cell"),
        (CLEAN.replace("one two", '"one').replace("fünf", 'five"'), "line 2: a quote opened"),
        (CLEAN.replace("1.wav", "9.wav"), "line 2: there is no file 'a/9.wav'"),
        (CLEAN + "\n" + SECOND, "line 5: .*same sound as on line 3"),
        (CLEAN.replace("0.5", "nan"), "line 2: the start, 'nan'"),
        (CLEAN.replace("0.5", "1.5"), "line 2: .*before the end"),
        (CLEAN.replace("0.5", "-1"), "line 2: .*0 or more"),
        (CLEAN.replace("test", "holdout"), "line 3: the split is 'holdout'"),
        (CLEAN.replace("test", ""), "line 3: the split is ''"),
        (CLEAN.replace("0.5,1.25", '1,"1,250"'), "line 2: '1,250' is ambiguous"),
        (SEMICOLONS.replace("0.5;1.25", "0,5;1.250"), "line 2: '1.250' is ambiguous"),
        (SEMICOLONS.replace("0.5", "0,5"), "line 2: .*different decimal marks"),
    ],
)
def test_errors_give_the_line_and_the_cause(manifest, content, message):
    with pytest.raises(InputError, match=rf"mine\.csv.*{message}"):
        load_manifest(manifest(content))


@pytest.mark.parametrize("times", ["0,1250", "500,1250"])
def test_times_in_milliseconds_are_noticed_on_loading(manifest, times):
    utterance = load_manifest(manifest(CLEAN.replace("0.5,1.25", times))).utterances[0]
    with pytest.raises(InputError, match=r"line 2: .*lasts 2 s"):
        utterance.load()


@pytest.mark.parametrize(("start_s", "end_s"), [(0.5, 0.75), (0.05, 0.25), (1.75, 1.95)])
def test_a_vowel_is_marked_within_its_context(manifest, start_s, end_s):
    path = manifest(f"path,label,talker,start,end\na/1.wav,æ,t,{start_s},{end_s}")
    (vowel,) = load_manifest(path, task="vowels").utterances
    samples = vowel.load()[0] * 32768
    first, last = (round(time_s * 8000) for time_s in vowel.target_s)
    start, end = round(start_s * 8000), round(end_s * 8000)
    assert_array_equal(samples[first:last], RAMP[start:end])
    assert_array_equal(samples, RAMP[max(0, start - 1600) : end + 1600])
    assert (vowel.text, vowel.split) == ("æ", None)


def test_a_vowel_has_both_times_or_neither(manifest):
    assert load_manifest(manifest(CLEAN), task="vowels").utterances[1].target_s is None
    with pytest.raises(InputError, match=r"line 2: .*both start and end"):
        load_manifest(manifest(CLEAN.replace("0.5", "")), task="vowels")


def test_loading_does_not_depend_on_the_working_folder(manifest, tmp_path, monkeypatch):
    manifest(CLEAN.replace("a/1.wav", str(tmp_path / "a/1.wav")))
    monkeypatch.chdir(tmp_path)
    corpus = load_manifest("mine.csv")
    monkeypatch.chdir(tmp_path / "a")
    assert [len(each.load()[0]) for each in corpus.utterances] == [6000, 16000]
