"""Compare a file with the length that it declares.

libsndfile reads what there is of a cut file without complaint, and reads nothing of a WAV whose
writer left its size at zero.
"""

import struct
from typing import NamedTuple

from ._stream import Bytes, Repair, truncated


class _Chunks(NamedTuple):
    first_offset: int
    header_format: str
    alignment: int
    audio_id: bytes
    size_counts_header: bool = False


_CHUNKED = {
    b"RIFF": _Chunks(12, "<4sI", 2, b"data"),
    b"RIFX": _Chunks(12, ">4sI", 2, b"data"),
    b"RF64": _Chunks(12, "<4sI", 2, b"data"),
    b"riff": _Chunks(40, "<4s12xQ", 8, b"data", size_counts_header=True),
    b"FORM": _Chunks(12, ">4sI", 2, b"SSND"),
    b"caff": _Chunks(8, ">4sQ", 1, b"data"),
}
_AU_BYTE_ORDERS = {b".snd": ">", b"dns.": "<"}
_OGG_PAGE_HEADER_BYTES = 27
_OGG_MAX_PAGE_BYTES = 65_307
_OGG_END_OF_STREAM = 0x04


def check_container(data: Bytes, name: str) -> Repair:
    """Refuse a truncated WAV, AIFF, CAF, AU or Ogg file, and give any repair that it needs."""
    signature = data[:4]
    try:
        if signature in _CHUNKED:
            return _check_chunks(data, _CHUNKED[signature], name)
        if signature in _AU_BYTE_ORDERS:
            offset, size = struct.unpack(f"{_AU_BYTE_ORDERS[signature]}II", data[4:12])
            _check_size(size, len(data) - offset, name)
    except struct.error as error:
        raise truncated(name) from error
    if signature == b"OggS" and not _has_last_ogg_page(data):
        raise truncated(name)
    return Repair()


def _check_chunks(data: Bytes, chunks: _Chunks, name: str) -> Repair:
    header = struct.Struct(chunks.header_format)
    offset = chunks.first_offset
    while offset + header.size <= len(data):
        chunk_id, size = header.unpack(data[offset : offset + header.size])
        offset += header.size
        if chunks.size_counts_header:
            size = max(0, size - header.size)
        if chunk_id == chunks.audio_id:
            if data[:4] == b"RF64":
                (size,) = struct.unpack("<Q", data[28:36])
            _check_size(size, len(data) - offset, name)
            if size == 0 and _is_unfinished_wav(data):
                return Repair(data[: offset - 4] + b"\xff" * 4, offset)
            break
        offset += size + -size % chunks.alignment
    else:
        if data[offset : offset + 4] == chunks.audio_id:
            raise truncated(name)
    return Repair()


def _is_unfinished_wav(data: Bytes) -> bool:
    return data[:4] == b"RIFF" and int.from_bytes(data[4:8], "little") + 8 != len(data)


def _check_size(declared: int, present: int, name: str) -> None:
    # A program that writes to a pipe cannot know the size, and puts about the largest there is.
    is_placeholder = declared >= 2**62 or any(
        limit - 2**25 <= declared <= limit + 2**8 for limit in (2**31, 2**32)
    )
    if present < declared and not is_placeholder:
        raise truncated(name)


def _has_last_ogg_page(data: Bytes) -> bool:
    tail = data[-2 * _OGG_MAX_PAGE_BYTES :]
    page = tail[tail.rfind(b"OggS\0") :]
    if len(page) < _OGG_PAGE_HEADER_BYTES:
        return False
    body = _OGG_PAGE_HEADER_BYTES + page[_OGG_PAGE_HEADER_BYTES - 1]
    is_whole = len(page) >= body + sum(page[_OGG_PAGE_HEADER_BYTES:body])
    return is_whole and bool(page[5] & _OGG_END_OF_STREAM)
