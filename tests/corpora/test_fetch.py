"""Downloads come only from a server that these tests start on loopback."""

import dataclasses
import errno
import io
import stat
import tarfile
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

from aufeat import InputError
from aufeat.corpora import _archive, _download, fetch, load_corpus
from aufeat.corpora._locate import locate
from aufeat.corpora._sources import SOURCES, checksum

FILES = {"m01ae.wav": b"first", "w01ae.wav": b"second", "timedata.dat": b"a 1\r\nb 2\r\n"}


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", compression, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def tarred(files, links=(), headers=None):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz", compresslevel=1, pax_headers=headers) as archive:
        for name, kind, target in links:
            link = tarfile.TarInfo(name)
            link.type, link.linkname = kind, str(target)
            archive.addfile(link)
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.n_requests += 1
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.body) + self.server.n_withheld))
        self.end_headers()
        self.wfile.write(self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Every source points here before downloads are allowed."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body, server.status, server.n_withheld, server.n_requests = zipped(FILES), 200, 0, 0
        server.url = f"http://127.0.0.1:{server.server_port}/archive"
        for name, source in SOURCES.items():
            monkeypatch.setitem(SOURCES, name, dataclasses.replace(source, url=server.url))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("AUFEAT_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("AUFEAT_OFFLINE")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def target(server, monkeypatch, tmp_path, tmp_path_factory):
    """Where Hillenbrand is downloaded to, with `FILES` standing in for the corpus."""
    folder = tmp_path_factory.mktemp("published")
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    small = dataclasses.replace(SOURCES["hillenbrand"], sha256=checksum(list(folder.iterdir())))
    monkeypatch.setitem(SOURCES, "hillenbrand", small)
    return tmp_path / "cache" / "corpora" / "hillenbrand"


def contents(folder):
    files = (file for file in folder.rglob("*") if not file.is_dir() and file.suffix != ".lock")
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def test_first_use_downloads_once_even_in_a_race(server, target, capsys):
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(locate, ["hillenbrand"] * 3)) == {target}
    assert fetch("hillenbrand") == target
    assert contents(target) == FILES and server.n_requests == 1
    assert server.url in capsys.readouterr().err


def test_nested_zips_clutter_and_other_line_ends(server, target, tmp_path, capsys):
    server.body = zipped(
        {
            "h95/men.zip": zipped({"men/M01AE.WAV": b"first", "__MACOSX/._m01ae.wav": b"junk"}),
            "h95/women.zip": zipped({"women\\w01ae.wav": b"second"}),
            "__MACOSX/._men.zip": b"junk",
            "h95/timedata.dat": b"a 1\nb 2",
            "h95/readme.txt": b"unused",
        }
    )
    folder = fetch("hillenbrand", tmp_path / "new", progress=False)
    assert folder == tmp_path / "new" / "hillenbrand" and contents(folder).keys() == FILES.keys()
    assert not capsys.readouterr().err


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_an_archive_cannot_choose_where_files_go(server, target, tmp_path, pack):
    server.body = pack(
        {
            "../../../m01ae.wav": b"first",
            f"{tmp_path}/w01ae.wav": b"second",
            "timedata.dat": FILES["timedata.dat"],
            "../../evil.py": b"",
        }
    )
    fetch("hillenbrand")
    assert contents(tmp_path) == {f"cache/corpora/hillenbrand/{k}": v for k, v in FILES.items()}


def test_links_are_passed_over(server, target, tmp_path):
    private = tmp_path / "private"
    private.write_bytes(b"mine")
    link = zipfile.ZipInfo("b01ae.wav")
    link.external_attr = stat.S_IFLNK << 16
    links = [("m01ae.wav", tarfile.SYMTYPE, private), ("g01ae.wav", tarfile.LNKTYPE, private)]
    server.body = tarred(FILES | {"more.zip": zipped({link: str(private)})}, links)
    assert contents(fetch("hillenbrand")) == FILES and private.read_bytes() == b"mine"


BAD_ARCHIVES = {
    "changed": (zipped(FILES | {"m01ae.wav": b"First"}), "checksum"),
    "incomplete": (zipped({"m01ae.wav": b"first"}), "checksum"),
    "web page": (b"<html>Sign in</html>", "not a whole zip"),
    "cut zip": (zipped(FILES)[:-30], "not a whole zip"),
    "cut tar": (tarred(FILES)[:90], "not a whole zip"),
    "big file": (zipped({"m01ae.wav": bytes(20_000)}), "far larger"),
    "big in all": (zipped({f"m{n}ae.wav": bytes(9000) for n in range(10, 30)}), "far more"),
    "big but unused": (tarred({"unused": bytes(200_000)}), "far more"),
    "big header": (tarred(FILES, headers={"comment": "x" * 200_000}), "far more"),
    "many": (zipped({str(n): b"" for n in range(101)}), "far more"),
    "deep": (zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped(FILES)})})}), "far more"),
    "bzip2": (zipped(FILES, zipfile.ZIP_BZIP2), "unusual compression"),
}


@pytest.mark.parametrize("fault", BAD_ARCHIVES)
def test_a_bad_archive_leaves_nothing_and_a_good_one_then_works(server, target, monkeypatch, fault):
    for name, limit in [
        ("_MAX_FILE_BYTES", 1e4),
        ("MAX_ARCHIVE_BYTES", 1e5),
        ("_MAX_MEMBERS", 100),
    ]:
        monkeypatch.setattr(_archive, name, limit)
    server.body, message = BAD_ARCHIVES[fault]
    with pytest.raises(InputError, match=message):
        fetch("hillenbrand")
    assert not contents(target.parent) and not target.exists()
    server.body = zipped(FILES)
    assert contents(fetch("hillenbrand")) == FILES


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_random_damage_is_refused_or_harmless(target, tmp_path, pack):
    rng = np.random.default_rng(0)
    for trial in range(150):
        damaged = bytearray(pack(FILES))
        damaged[rng.integers(len(damaged))] = rng.integers(256)
        (tmp_path / "archive").write_bytes(damaged)
        try:
            folder = fetch("hillenbrand", tmp_path / str(trial), source=tmp_path / "archive")
        except InputError:
            assert not contents(tmp_path / str(trial))
        else:
            assert contents(folder) == FILES


@pytest.mark.parametrize("fault", ["offline", "404", "dropped", "endless"])
def test_no_download_says_where_to_put_the_files(server, target, monkeypatch, fault):
    if fault == "offline":
        monkeypatch.setenv("AUFEAT_OFFLINE", "1")
    if fault == "endless":
        monkeypatch.setattr(_download, "MAX_ARCHIVE_BYTES", 100)
    server.status = 404 if fault == "404" else 200
    server.n_withheld = 50 if fault == "dropped" else 0
    with pytest.raises(InputError, match="cannot be downloaded") as caught:
        load_corpus("hillenbrand", task="vowels")
    assert str(target) in str(caught.value) and server.url in str(caught.value)
    assert server.n_requests == (fault != "offline") and not contents(target.parent)


def test_an_archive_on_disk_works_offline_after_a_killed_run(target, tmp_path, monkeypatch):
    monkeypatch.setenv("AUFEAT_OFFLINE", "1")
    leftover = target.parent / ".hillenbrand.partial" / "hillenbrand"
    leftover.mkdir(parents=True)
    (leftover / "b01ae.wav").touch()
    target.mkdir()
    (tmp_path / "copy.zip").write_bytes(zipped(FILES))
    assert contents(fetch("hillenbrand", source=tmp_path / "copy.zip")) == FILES
    assert not leftover.exists()


def test_a_full_disk_is_explained(target, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", no_space)
    with pytest.raises(OSError, match="free some space"):
        fetch("hillenbrand")
    assert not contents(target.parent)


def test_a_changed_copy_is_reported_and_left_alone(target):
    (fetch("hillenbrand") / "m01ae.wav").write_bytes(b"edited")
    with pytest.raises(InputError, match="not a whole copy"):
        fetch("hillenbrand")
    assert (target / "m01ae.wav").read_bytes() == b"edited"


def test_only_open_corpora_are_fetched():
    for name, message in (("timit", "licensed"), ("fsd", "unknown")):
        with pytest.raises(InputError, match=message):
            fetch(name)


@pytest.mark.parametrize(
    ("name", "top", "pack", "unused"),
    [
        ("fsdd", "free-spoken-digit-dataset-26eb", zipped, "recordings/0_other_0.wav"),
        ("an4", "an4-b567", zipped, "wav/an4_clstk/fash/an251-fash-b.wav"),
        ("hillenbrand", "h95", zipped, "notes.txt"),
        ("librispeech", "LibriSpeech/train-clean-5", tarred, "19/198/19-198-0000.flac"),
    ],
)
def test_the_real_files_pass_the_pinned_checksum(server, speech_dir, name, top, pack, unused):
    files = contents(speech_dir / name) | {unused: b"more"}
    server.body = pack({f"{top}/{path}": content for path, content in files.items()})
    folder = fetch(name)
    assert not (folder / unused).exists() and locate(name) == folder and server.n_requests == 1


def test_places_are_searched_in_order(tmp_path, monkeypatch):
    places = [tmp_path / "given", tmp_path / "variable", tmp_path / "cache" / "corpora"]
    monkeypatch.setenv("AUFEAT_DATA", str(places[1]))
    monkeypatch.setenv("AUFEAT_CACHE", str(tmp_path / "cache"))
    places[0].mkdir()
    for place in reversed(places):
        folder = place / "LibriSpeech" / "train-clean-5"
        (folder / "19" / "198").mkdir(parents=True)
        (folder / "19" / "198" / "19-198-0001.flac").touch()
        assert locate("librispeech", places[0]) == folder
    assert locate("librispeech", folder) == folder
    (places[0] / "TIMIT" / "TRAIN").mkdir(parents=True)
    assert locate("librispeech", places[0] / "TIMIT") == folder
    assert locate("timit", places[0]) == locate("timit", places[0] / "TIMIT") == places[0] / "TIMIT"
