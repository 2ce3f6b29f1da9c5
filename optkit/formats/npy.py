"""NumPy's .npy files, read without unpickling and without trusting the declared shape."""

import math
from io import BytesIO

import numpy as np

from optkit.formats.source import Source
from optkit.limits import MAX_ENTRIES, check_size


def resembles_npy(source: Source) -> bool:
    return source.content.startswith(np.lib.format.MAGIC_PREFIX)


def read_npy(source: Source, dimensions: int) -> np.ndarray:
    stream, formats = BytesIO(source.content), np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, fortran_order, kind = read_header(stream)
    except Exception as error:  # numpy's header parser raises many kinds
        raise source.error(0, f"not a valid .npy file: {error}") from None
    if kind.kind not in "biuf":
        raise source.error(0, f"the array must hold real numbers, not {kind}")
    if len(shape) != dimensions or min(shape) < 0:
        raise source.error(0, f"the array must have {dimensions} dimensions, not shape {shape}")
    check_size(math.prod(max(size, 1) for size in shape), "array entries", MAX_ENTRIES)
    expected, found = math.prod(shape) * kind.itemsize, len(source.content) - stream.tell()
    if found != expected:
        raise source.error(0, f"shape {shape} needs {expected:,} bytes, but there are {found:,}")
    flat = np.frombuffer(source.content, kind, offset=stream.tell())
    return flat.reshape(shape, order="F" if fortran_order else "C")


def npy_bytes(array: np.ndarray) -> bytes:
    stream = BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()
