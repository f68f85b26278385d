"""A log's bytes as UTF-8 chunks, however the file is compressed or encoded."""

import codecs
import zlib
from collections.abc import Iterator
from itertools import chain
from typing import IO

_CHUNK_SIZE = 64 * 1024
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_SAMPLE_SIZE = 8


def read_chunks(file: IO[bytes]) -> Iterator[bytes]:
    """Raises OSError where the file cannot be read, after yielding all that can."""
    # read1 returns what a pipe has, where read would wait for a whole chunk.
    read = getattr(file, "read1", file.read)
    head, chunks = _peek(iter(lambda: read(_CHUNK_SIZE), b""))
    if head.startswith(_GZIP_MAGIC):
        head, chunks = _peek(_unzipped(chunks))
    if encoding := _wide_encoding(head):
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    head, chunks = _peek(chunks)
    yield next(chunks).removeprefix(codecs.BOM_UTF8)
    yield from chunks


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    head = b""
    try:
        while len(head) < _SAMPLE_SIZE:
            head += next(chunks)
    except StopIteration:
        pass
    return head, chain([head], chunks)


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:_SAMPLE_SIZE:2], head[1:_SAMPLE_SIZE:2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if odd and all(odd) and not any(even) else None


def _unzipped(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Unlike GzipFile, it gives up every byte that comes before a cut."""
    unzip = zlib.decompressobj(_GZIP_FORMAT)
    try:
        for chunk in chunks:
            while chunk := chunk.lstrip(b"\0") if unzip.eof else chunk:
                if unzip.eof:  # files joined by `cat` follow one another
                    unzip = zlib.decompressobj(_GZIP_FORMAT)
                yield unzip.decompress(chunk, _CHUNK_SIZE)
                chunk = unzip.unused_data if unzip.eof else unzip.unconsumed_tail
        yield unzip.flush()
    except zlib.error as error:
        raise OSError(f"its gzip data is damaged ({error})") from None
    if not unzip.eof:
        raise OSError("its gzip data is cut off")
