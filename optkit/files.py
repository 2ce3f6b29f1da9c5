"""Bytes in and out: bounded decompression, atomic writes."""

import bz2
import gzip
import lzma
import os
import secrets
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from optkit import limits
from optkit.errors import InputError

PathLike = str | os.PathLike[str]

_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0),
    ".xz": lambda file: lzma.open(file, "wb"),  # noqa: SIM115
    ".bz2": lambda file: bz2.open(file, "wb"),  # noqa: SIM115
}


def read_bytes(path: PathLike) -> bytes:
    """A file's content, decompressed if its first bytes say gzip, xz or bzip2."""
    try:
        with Path(path).open("rb") as file:
            content = _read_bounded(file, path)
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    for magic, opener in _OPENERS.items():
        if content.startswith(magic):
            try:
                with opener(BytesIO(content)) as stream:
                    return _read_bounded(stream, path)
            except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
                raise InputError(f"{path}: damaged or truncated archive: {error}") from None
    return content


def read_lines(path: PathLike) -> Iterator[bytes]:
    """As `read_bytes`, for a file of any length. A line beyond the limit comes in pieces."""
    try:
        with Path(path).open("rb") as file:
            start = file.peek(max(map(len, _OPENERS)))
            opener = next((o for magic, o in _OPENERS.items() if start.startswith(magic)), None)
            with (opener or nullcontext)(file) as stream:
                yield from iter(lambda: stream.readline(limits.MAX_FILE_BYTES), b"")
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"damaged or truncated archive: {error}"
        raise InputError(f"{path}: cannot read: {cause}") from None


def _read_bounded(stream: IO[bytes], path: PathLike) -> bytes:
    content = BytesIO()
    while chunk := stream.read(2**22):
        if content.tell() + len(chunk) > limits.MAX_FILE_BYTES:
            raise InputError(f"{path}: larger than the limit of {limits.MAX_FILE_BYTES:,} bytes")
        content.write(chunk)
    return content.getvalue()


def extension(path: PathLike) -> str:
    """The last one, in lower case, before any that asks for compression."""
    name = Path(os.fspath(path).lower())
    return Path(name.stem).suffix if name.suffix in _COMPRESSORS else name.suffix


def check_writable(path: PathLike) -> None:
    """Fail now if `write_file(path, ...)` would fail after a long solve."""
    if Path(path).is_dir():
        raise InputError(f"{path}: cannot write: it is a folder")
    if _is_stream(path):
        return
    draft = _draft_beside(path)
    try:
        draft.touch(exist_ok=False)
        draft.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def write_file(path: PathLike, content: str | bytes | Iterable[bytes]) -> None:
    """Write all of `content` or nothing, compressed if the name ends in .gz, .xz or .bz2."""
    data = content.encode() if isinstance(content, str) else content
    compressor = _COMPRESSORS.get(Path(path).suffix.lower(), nullcontext)

    def fill(target: Path) -> None:
        with target.open("wb") as file, compressor(file) as stream:
            stream.writelines([data] if isinstance(data, bytes) else data)

    try:
        if _is_stream(path):
            fill(Path(path))
            return
        draft = _draft_beside(path)
        try:
            fill(draft)
            draft.replace(Path(path).resolve())
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def _is_stream(path: PathLike) -> bool:
    """A pipe or device is written in place: renaming over it would destroy it."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _draft_beside(path: PathLike) -> Path:
    return Path(path).resolve().parent / f".optkit-{secrets.token_hex(6)}.tmp"
