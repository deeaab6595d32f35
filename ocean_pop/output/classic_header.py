"""Where the records lie in a 64-bit-offset netCDF file. The library does not tell."""

from pathlib import Path
from typing import BinaryIO, NamedTuple

MAGIC = b"CDF\x02"
_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}


class RecordLayout(NamedTuple):
    start: int  # bytes into the file
    size: int  # bytes in each


def _number(file: BinaryIO, size: int = 4) -> int:
    return int.from_bytes(file.read(size), "big")


def _skip(file: BinaryIO, size: int) -> None:
    file.seek(size + -size % 4, 1)


def _entries(file: BinaryIO) -> range:
    file.read(4)  # what kind of list this is
    return range(_number(file))


def _skip_attributes(file: BinaryIO) -> None:
    for _ in _entries(file):
        _skip(file, _number(file))
        _skip(file, _TYPE_BYTES[_number(file)] * _number(file))


def record_layout(path: Path) -> RecordLayout:
    lengths, variables = [], []
    with open(path, "rb") as file:
        file.seek(8)
        for _ in _entries(file):
            _skip(file, _number(file))
            lengths.append(_number(file))  # 0 for the dimension of the records
        _skip_attributes(file)
        for _ in _entries(file):
            _skip(file, _number(file))
            shape = [lengths[_number(file)] for _ in range(_number(file))]
            _skip_attributes(file)
            _, size, start = _number(file), _number(file), _number(file, 8)
            if shape[:1] == [0]:
                variables.append((start, size))
    return RecordLayout(min(variables)[0], sum(size for _, size in variables))
