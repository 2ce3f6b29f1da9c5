"""The folder that keeps a proof: its root, its best solution, and a file for each job's subtrees.

Such a file starts with what the checker made of its subtrees, from which the open leaves follow.
Its name holds a digest of the root and of its content, so it need not be checked a second time.
"""

import gzip
import hashlib
import json
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

import filelock

from optkit.certificate.document import Subtrees, compact
from optkit.certificate.replay import Bound
from optkit.certificate.subtrees import Outcome
from optkit.errors import InputError
from optkit.files import PathLike, read_bytes, write_file
from optkit.run.context import Run

FORMAT, VERSION = "optkit-checkpoint", 1
_IN_MEMORY = 5_000_000  # compressed bytes of subtrees, up to which a result holds them as a list


class Checkpoint:
    """Without a `folder` it uses a temporary one, which lasts as long as the proof is in use."""

    def __init__(self, run: Run, folder: PathLike | None) -> None:
        self._run, self._files, self._count = run, list[Path](), 0
        self._temporary = None if folder else tempfile.TemporaryDirectory(prefix="optkit-")
        self.folder = Path(self._temporary.name if self._temporary else folder or "")
        self._lock = filelock.FileLock(self.folder / "lock", timeout=0)
        self._saved_cost: object = None
        self.root: dict[str, Any] | None = None
        self.key = ""

    def __enter__(self) -> Self:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(f"{self.folder}: another run is using this checkpoint") from None
        except OSError as error:
            raise InputError(f"{self.folder}: cannot keep a checkpoint: {error.strerror}") from None
        try:
            self._open()
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def save_solution(self) -> None:
        run = self._run
        if (cost := run.record.cost) != self._saved_cost and self._temporary is None:
            write_file(
                self.folder / "solution.json", compact(run.problem.encode(run.solution, True))
            )
            self._saved_cost = cost

    def save_root(self, root: dict[str, Any]) -> None:
        content = gzip.compress(json.dumps(root).encode(), compresslevel=1, mtime=0)
        write_file(self.folder / "root", content)
        self._load_root()

    def save(self, outcomes: list[Outcome], subtrees: bytes, **facts: float) -> None:
        """`subtrees` are compressed lines. `facts`, such as seconds, are kept for studies."""
        head = json.dumps({"outcomes": outcomes, **facts}, default=str).encode()
        content = gzip.compress(head + b"\n", compresslevel=1, mtime=0) + subtrees
        self._count += 1
        self._files.append(self.folder / f"{self._count:08}-{self._digest(content)}.part")
        write_file(self._files[-1], content)

    def outcomes(self) -> Iterator[Outcome]:
        """Of earlier sittings, in their order. A damaged file is set aside."""
        for path in sorted(self.folder.glob(f"{'[0-9]' * 8}-*.part")):
            self._count = int(path.name[:8])
            if path.stem[9:] != self._digest(path.read_bytes()):
                path.rename(path.with_suffix(".damaged"))
                self._run.warn(f"{path} is damaged and was set aside; its work is done again")
                continue
            self._files.append(path)
            for start, floor, deferred in head_of(path)["outcomes"]:
                leaves = [(tuple(map(tuple, leaf)), _bound(bound)) for leaf, bound in deferred]
                yield Outcome(tuple(map(tuple, start)), _bound(floor), leaves)

    def subtrees(self) -> Subtrees | list[Any]:
        lazy = Subtrees(self._lines)
        is_small = sum(path.stat().st_size for path in self._files) <= _IN_MEMORY
        return list(lazy) if is_small else lazy

    def _lines(self) -> Iterator[bytes]:
        for path in self._files:
            yield from read_bytes(path).splitlines()[1:]

    def _open(self) -> None:
        problem, label = self._run.problem, self.folder / "checkpoint.json"
        own = {"format": FORMAT, "version": VERSION, "fingerprint": problem.fingerprint}
        if not label.exists():
            if (self.folder / "solution.json").exists() or (self.folder / "root").exists():
                raise InputError(f"{self.folder}: this is no checkpoint; name another folder")
            write_file(label, compact(own))
        if (found := _read(label)) != own:
            same_format = (
                isinstance(found, dict) and found | {"fingerprint": problem.fingerprint} == own
            )
            cause = "is for another instance" if same_format else "is not of this release"
            raise InputError(f"{self.folder}: this checkpoint {cause}; name another folder")
        if (self.folder / "root").exists():
            self._load_root()
        if (path := self.folder / "solution.json").exists():
            self._offer_solution(path)

    def _offer_solution(self, path: Path) -> None:
        problem = self._run.problem
        try:
            solution = problem.parse(_read(path), ids=True)
            if faults := problem.faults(solution, ids=True):
                raise InputError(faults[0])
            self._run.offer(solution)
        except InputError as error:
            self._run.warn(f"{path} is damaged, so its solution must be found again ({error})")

    def _load_root(self) -> None:
        self.root = _read(path := self.folder / "root")
        self.key = hashlib.sha256(
            self._run.problem.fingerprint.encode() + path.read_bytes()
        ).hexdigest()

    def _digest(self, content: bytes) -> str:
        return hashlib.sha256(self.key.encode() + content).hexdigest()[:24]


def head_of(path: Path) -> dict[str, Any]:
    with gzip.open(path) as file:
        return json.loads(file.readline())


def _read(path: Path) -> Any:
    try:
        return json.loads(read_bytes(path))
    except ValueError as error:
        raise InputError(f"{path}: this file of the checkpoint is damaged") from error


def _bound(stored: str | float) -> Bound:
    return Fraction(stored) if isinstance(stored, str) else stored
