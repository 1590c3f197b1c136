"""Bytes to source text. All input is decoded here."""

from __future__ import annotations

import codecs
import io
import os
from collections.abc import Iterator

from compiler.diagnostics import CompileError, brief
from compiler.error_codes import ErrorCode
from compiler.reader import MAX_SOURCE_BYTES, TOO_LARGE
from compiler.source import Source
from egg_text.files import path_bytes

MOST_BYTES = 2 * MAX_SOURCE_BYTES + 3  # the limit is on UTF-8, and UTF-16 may be twice as long

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def _fall_back(error: UnicodeError) -> tuple[str, int]:
    """As Windows does it: the five bytes that the code page leaves out stand for themselves."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1").translate(_WINDOWS_1252), error.end


_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
codecs.register_error("egg-windows-1252", _fall_back)


def _decoder(start: bytes) -> tuple[codecs.IncrementalDecoder, int]:
    """The decoder for input that starts like this, and the size of its byte-order mark."""
    mark = next((mark for mark in _MARKS if start.startswith(mark)), b"")
    encoding = _MARKS.get(mark, "utf-8")
    return codecs.getincrementaldecoder(encoding)("egg-windows-1252" if encoding == "utf-8" else "replace"), len(mark)


def decode_stream(stream: io.BufferedIOBase) -> Iterator[str]:
    """The text of a stream as it arrives, with every line ending as a newline."""
    data = stream.read1(1 << 16)
    while any(mark.startswith(data) for mark in _MARKS) and (more := stream.read1(1 << 16)):
        data += more
    decoder, skipped = _decoder(data)
    lines = io.IncrementalNewlineDecoder(decoder, translate=True)
    yield lines.decode(data[skipped:])
    while data := stream.read1(1 << 16):
        yield lines.decode(data)
    yield lines.decode(b"", final=True)


def read_source(path: str | os.PathLike[str]) -> Source:
    return decode(_shown(path), read_bytes(path))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path_bytes(path), "rb") as file:
            return file.read(MOST_BYTES)
    except (OSError, ValueError) as error:
        reason = "it is a folder" if isinstance(error, IsADirectoryError) else getattr(error, "strerror", error)
        raise CompileError(f"cannot read {brief(_shown(path), 300)}: {reason}") from None


def _shown(path: str | os.PathLike[str]) -> str:
    return path_bytes(path).decode("utf-8", "egg-windows-1252")


def decode(name: str, data: bytes) -> Source:
    _, skipped = _decoder(data)
    is_wide = skipped == len(codecs.BOM_UTF16_LE)
    if len(data) - skipped > MAX_SOURCE_BYTES * (2 if is_wide else 1):
        raise CompileError(f"{TOO_LARGE}: {brief(name, 300)}", code=ErrorCode.TOO_LARGE)
    return Source(name, _text(data))


def _text(data: bytes) -> str:
    decoder, skipped = _decoder(data)
    return decoder.decode(data[skipped:], final=True)


def encode_like(text: str, model: bytes) -> bytes | None:
    """In the model's encoding, with its byte-order mark and commonest line ending. None if it mixes encodings."""
    old, mark = _text(model), model[: _decoder(model)[1]]
    pairs = old.count("\r\n")
    counts = {"\n": old.count("\n") - pairs, "\r\n": pairs, "\r": old.count("\r") - pairs}
    text = text.replace("\n", max(counts, key=lambda ending: counts[ending]))
    to_windows = {ord(character): byte for byte, character in _WINDOWS_1252.items()}
    for encoding, table in ((_MARKS.get(mark, "utf-8"), {}), ("latin-1", to_windows)):
        before, after = (mark + each.translate(table).encode(encoding, "replace") for each in (old, text))
        if before == model and _text(after) == text:
            return after
    return None
