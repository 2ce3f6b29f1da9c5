"""The one input layer: decoding, lines, numbers and errors that name their place."""

import codecs
import json
import unicodedata
import warnings
from collections.abc import Iterator
from functools import cached_property
from io import StringIO
from itertools import islice
from typing import Any

import numpy as np

from optkit.errors import FileError
from optkit.files import PathLike, read_bytes
from optkit.limits import MAX_ITEMS, SPARE_ITEMS
from optkit.problems.numbers import first_unusable
from optkit.problems.remarks import warn
from optkit.problems.tables.grid import Choices
from optkit.problems.tables.numerals import is_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ZIP_START = b"PK\x03\x04"
_SPACES = b" \t\r\n"
_FREE_PADDING = 5_000_000  # blank lines, or lists of JSON, that any file may have
_BYTES_PER_LIST = 6  # on average, as in "[1,2],"


class Source:
    """A file's content, or a data frame standing in for a table, and what the user asks of it."""

    def __init__(
        self, name: str, content: bytes = b"", encoding: str | None = None, frame: Any = None
    ) -> None:
        self.name, self.content, self.encoding, self.frame = name, content, encoding, frame
        self.guessed_code_page = False
        self.problem: str | None = None
        self.format: str | None = None
        self.options: dict[str, Any] = {}
        self.choices = Choices()
        self.sheet: str | None = None
        self.parsed: dict[Any, Any] = {}  # what several formats look at, so as to parse it once

    @classmethod
    def open(cls, path: PathLike, encoding: str | None = None) -> "Source":
        return cls(str(path), read_bytes(path), encoding)

    def error(self, line: int, cause: str) -> FileError:
        return FileError.at(self.name, line, cause)

    def warn(self, sentence: str) -> None:
        warn(f"{self.name}: {sentence}")

    def asked_for(self, problem: str, *options: str) -> bool:
        """Whether the user named this problem, or gave one of these options of its own."""
        return self.problem == problem or any(option in self.options for option in options)

    @property
    def most_items(self) -> int:
        return min(MAX_ITEMS, len(self.content) + SPARE_ITEMS)

    @cached_property
    def text(self) -> str:
        """The content with no byte-order mark, plain spaces and "\\n" line ends."""
        if self.content.startswith((np.lib.format.MAGIC_PREFIX, ZIP_START)):
            return ""  # binary, so no text format should spend time on it
        self._refuse_padding()
        text = self._decode().lstrip("\ufeff").rstrip("\x1a")
        text = unicodedata.normalize("NFC", text)  # macOS stores accents as separate characters
        return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")

    def lines(self, comments: str = "") -> Iterator[tuple[int, list[str]]]:
        """Number and tokens of each line that is not blank and starts with none of `comments`."""
        text, start, number = self.text, 0, 0
        while start < len(text):
            end = text.find("\n", start + 2**16) + 1 or len(text)
            for line in StringIO(text[start:end]):
                number += 1
                tokens = line.split()
                if tokens and tokens[0][0].lower() not in comments:
                    yield number, tokens
            start = end

    def head(self, count: int, comments: str = "") -> list[list[str]]:
        """Tokens of the first lines in lower case, for telling formats apart."""
        return [[t.lower() for t in tokens] for _, tokens in islice(self.lines(comments), count)]

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def number(self, token: str, line: int, what: str) -> float:
        if not is_number(token):
            raise self.error(line, f"{what} must be a number, not {token[:40]!r}")
        return float(token)

    def cost(self, token: str, line: int, what: str, negative: bool = False) -> float:
        value = self.number(token, line, what)
        if not 0 <= value < 1e9 and (fault := first_unusable(np.array([value]), negative)):
            raise self.error(line, f"{what} {fault[1]}")
        return value

    def integer(self, token: str, line: int, what: str, low: int = 0, high: int = MAX_ITEMS) -> int:
        value = self.number(token, line, what)
        if not (low <= value <= high and value % 1 == 0):
            raise self.error(line, _outside(what, value, low, high))
        return int(value)

    def announced(self, token: str, line: int, what: str, low: int = 0) -> int:
        """A header may count items that never occur, but not so many as to exhaust the memory."""
        count = self.integer(token, line, what, low)
        if count > self.most_items:
            raise self.error(line, f"{what} is {count:,}, too many for {len(self.content):,} bytes")
        return count

    def numbers(self) -> "Numbers":
        """A fresh cursor over a file that holds nothing but numbers."""
        return Numbers(self, self._values)

    @cached_property
    def _values(self) -> np.ndarray:
        return parse_numbers(self)

    def _refuse_padding(self) -> None:
        """A small archive can unpack to empty lines or lists that take minutes and gigabytes."""
        content = self.content
        if len(content) <= _FREE_PADDING:
            return
        lines = max(content.count(b"\n"), content.count(b"\r"))
        if lines > _FREE_PADDING and lines > _FREE_PADDING + len(content.translate(None, _SPACES)):
            raise self.error(0, f"nearly all of its {lines:,} lines are blank")
        if content[:4096].lstrip(codecs.BOM_UTF8 + _SPACES).startswith((b"[", b"{")):
            lists = content.count(b"[") + content.count(b"{")
            if lists > _FREE_PADDING + len(content) // _BYTES_PER_LIST:
                raise self.error(0, f"it opens {lists:,} lists, which hold next to nothing")

    def _decode(self) -> str:
        content = self.content
        encoding = self.encoding or next((e for mark, e in _MARKS if content.startswith(mark)), "")
        if not encoding and b"\0" in content[:2]:
            encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
        try:
            return content.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(0, f"unknown text encoding {encoding!r}") from None
        except ValueError as error:
            if encoding:
                raise self.error(0, f"not valid {encoding} text: {error}") from None
        self.guessed_code_page = True
        return content.decode("cp1252", errors="replace")


def read_json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"not valid JSON: {error.msg}") from None
    except FileError:
        raise
    except (ValueError, RecursionError, MemoryError):
        raise source.error(0, "the JSON is nested too deeply or is too large") from None


def parse_numbers(source: Source) -> np.ndarray:
    text = source.text
    # numpy's fast parser is trusted only with unsigned decimals: it reads "1-2" as two numbers.
    if text.isascii() and not text.encode().translate(None, b"0123456789 \t\n") and text.strip():
        with warnings.catch_warnings(action="ignore"):
            return np.fromstring(text, sep=" ")
    return np.fromiter(
        (source.number(t, line, "each entry") for line, tokens in source.lines() for t in tokens),
        dtype=np.float64,
    )


def _outside(what: str, value: float, low: int, high: int) -> str:
    return f"{what} is {value:.15g}; it must be an integer from {low:,} to {high:,}"


class Numbers:
    """A cursor over a stream of numbers in which line breaks carry no meaning."""

    def __init__(self, source: Source, values: np.ndarray) -> None:
        self.source, self.values, self.position = source, values, 0

    def error(self, position: int, cause: str) -> FileError:
        """An error on the line of the number at `position`."""
        for line, tokens in self.source.lines():
            position -= len(tokens)
            if position < 0:
                return self.source.error(line, cause)
        return self.source.error(self.source.last_line, cause)

    def take(self, count: int, what: str) -> np.ndarray:
        found = self.values[self.position : self.position + count]
        if len(found) < count:
            raise self.source.error(
                self.source.last_line,
                f"the file ends within {what}: {count:,} number(s) expected, {len(found):,} found",
            )
        self.position += count
        return found

    def integer(self, what: str, low: int = 0, high: int = MAX_ITEMS) -> int:
        value = self.take(1, what).item()
        if not (low <= value <= high and value % 1 == 0):
            raise self.error(self.position - 1, _outside(what, value, low, high))
        return int(value)

    def costs(self, count: int, what: str, negative: bool = False) -> np.ndarray:
        start = self.position
        values = self.take(count, f"the {what}s")
        if fault := first_unusable(values, negative):
            raise self.error(start + fault[0], f"{what} {fault[0] + 1} {fault[1]}")
        return values

    def integers_at(self, mask: np.ndarray, what: str, low: int, high: int) -> np.ndarray:
        """The numbers that `mask` marks, which must be integers in the given range."""
        values = self.values[mask]
        valid = (values >= low) & (values <= high) & (values == np.floor(values))
        if not valid.all():
            wrong = int(np.argmin(valid))
            position = int(np.flatnonzero(mask)[wrong])
            raise self.error(position, _outside(what, values[wrong], low, high))
        return values.astype(np.int32)

    def finish(self) -> None:
        if extra := len(self.values) - self.position:
            raise self.error(self.position, f"{extra:,} more number(s) than the header announces")
