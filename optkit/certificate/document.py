"""A certificate as a file. One with subtrees has a line for each, so that it can be streamed.

It is still one JSON document, and may be read as such.
"""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from optkit.certificate.fields import Rejected
from optkit.files import PathLike, read_lines
from optkit.formats.source import Source, read_json

_OPENING, _CLOSING = b'"subtrees":[\n', b"]}}\n"


class Subtrees(list):
    """Those of a proof that is not held in memory. `source` gives their texts anew each time.

    It is a list, to be read only, so that `json` still takes any certificate.
    """

    def __init__(self, source: Callable[[], Iterator[bytes]]) -> None:
        self._source = source

    @property
    def texts(self) -> Iterator[bytes]:
        return self._source()

    def __iter__(self) -> Iterator[Any]:
        return map(parsed, self.texts)

    def __len__(self) -> int:
        return sum(1 for _ in self.texts)

    def __getitem__(self, place: Any) -> Any:
        return list(self)[place]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def compact(document: Any) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def parsed(subtree: Any) -> Any:
    try:
        return json.loads(subtree) if isinstance(subtree, bytes) else subtree
    except (ValueError, RecursionError):
        raise Rejected("it is not valid JSON") from None


def certificate_lines(certificate: dict[str, Any]) -> Iterator[bytes]:
    proof = dict(certificate["proof"] or {})
    if (subtrees := proof.pop("subtrees", None)) is None:
        yield compact(certificate) + b"\n"
        return
    head = {key: value for key, value in certificate.items() if key != "proof"} | {"proof": proof}
    yield compact(head).removesuffix(b"}}") + b"," + _OPENING
    texts = subtrees.texts if isinstance(subtrees, Subtrees) else map(compact, subtrees)
    for number, text in enumerate(texts):
        yield b"," * (number > 0) + text + b"\n"
    yield _CLOSING


def read_certificate(path: PathLike) -> Any:
    """A pipe can be read only once, and so is read whole."""
    if not Path(path).is_file() or not (head := next(read_lines(path), b"")).endswith(_OPENING):
        return read_json(Source.open(path))

    def texts() -> Iterator[bytes]:
        lines = read_lines(path)
        next(lines)
        for line in lines:
            if line.strip() == _CLOSING.strip():
                return
            yield line.removeprefix(b",")
        raise Rejected("the file ends before its last subtree")

    try:
        certificate = json.loads(head + _CLOSING)
        certificate["proof"]["subtrees"] = Subtrees(texts)
    except (ValueError, RecursionError, KeyError, TypeError):
        return read_json(Source.open(path))
    return certificate
