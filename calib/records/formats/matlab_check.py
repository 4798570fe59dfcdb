"""Checking a classic .mat file before SciPy reads it: an element out of place crashes the interpreter.

The layout is that of MathWorks' "MAT-File Format", level 5.
"""

import math
import struct
import zlib
from collections.abc import Iterator

from calib.records import limits

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
CELL, STRUCT, OBJECT, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 5, 16, 17
COMPLEX = 0x800


def check_structure(data: bytes) -> None:
    order = "<" if data[:HEADER_BYTES].endswith(b"IM") else ">"
    variables = list(_elements(memoryview(data)[HEADER_BYTES:], order))
    sizes = [_full_size(body, order) if kind == COMPRESSED else len(body) for kind, body in variables]
    limits.check(sum(sizes), limits.EXPANDED_BYTES, "bytes, unpacked,")
    for (kind, body), size in zip(variables, sizes, strict=True):
        if kind == COMPRESSED:
            body = memoryview(zlib.decompressobj().decompress(body, size))[8:]
        _check_matrix(body, order)


def _full_size(packed: memoryview, order: str) -> int:
    return 8 + struct.unpack(order + "II", zlib.decompressobj().decompress(packed[:4096], 8))[1]


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data) >= 8:
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # up to four bytes are packed in with their tag
            yield kind & 0xFFFF, data[4 : 4 + (kind >> 16)]
            size = 0
        elif 8 + size > len(data):
            raise ValueError("it is cut short")
        else:
            yield kind, data[8 : 8 + size]
        data = data[8 + size + (0 if kind == COMPRESSED else -size % 8) :]


def _check_matrix(data: memoryview, order: str) -> None:
    if not (parts := list(_elements(data, order))):
        return
    flags = struct.unpack_from(order + "I", parts[0][1])[0]
    category = flags & 0xFF
    children = [body for kind, body in parts if kind == MATRIX]
    plain = sum(kind in PLAIN_TYPES for kind, _ in parts)
    is_sound = len(parts[0][1]) == 8 and plain + len(children) == len(parts)
    if category in (CELL, STRUCT, OBJECT):
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}I", parts[1][1])
        is_sound &= math.prod(shape) <= max(1, len(children))
    elif category not in (FUNCTION, OPAQUE):
        is_sound &= len(parts) == plain == (6 if category == SPARSE else 4) + bool(flags & COMPLEX)
        is_sound &= len(parts[1][1]) >= 8  # at least two dimensions
    if not is_sound:
        raise ValueError("a variable is damaged")
    for child in children:
        _check_matrix(child, order)
