"""Microsoft's compound file, the container of an .xls: streams in chains of sectors."""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0"
# From byte 30: the sizes of a sector and of a small one as powers of 2, the number of sectors of
# the table, the first sector of the directory, the size below which a stream has small sectors,
# and the first sector of their table and of the further list of the table's sectors.
_HEADER = struct.Struct("<30xHH10xII4xII4xI4x")
_HEADER_BYTES = 512
_SECTOR_POWERS, _SMALL_SECTOR_POWER = (9, 12), 6
# An entry of the directory: its name and that name's bytes, its first sector and its size.
_ENTRY = struct.Struct("<64sH50xII4x")
# Numbers from this one on are no sectors, but mark the end of a chain and the like.
_FIRST_MARK = 0xFFFFFFFA


class CompoundFile:
    """Damage raises `ValueError`, `IndexError` or `struct.error`."""

    def __init__(self, data: bytearray) -> None:
        power, small_power, n_table_sectors, directory, self._cutoff, self._small_table, more = (
            _HEADER.unpack_from(data)
        )
        if power not in _SECTOR_POWERS or small_power != _SMALL_SECTOR_POWER:
            raise ValueError("its sectors have no valid size")
        self._sectors = _cut(memoryview(data), 1 << power)[1:]
        if n_table_sectors > len(self._sectors):
            raise ValueError("it has fewer sectors than it declares")
        listed = list(_numbers(memoryview(data)[_HEADER.size : _HEADER_BYTES]))
        while len(listed) < n_table_sectors:
            *further, more = _numbers(self._sectors[more])
            if not further:
                raise ValueError("its last sector is not whole")
            listed += further
        self._table = _numbers(b"".join(self._sectors[at] for at in listed[:n_table_sectors]))
        entries = list(_ENTRY.iter_unpack(b"".join(_chain(self._sectors, self._table, directory))))
        self._small_start: int = entries[0][2]
        # Of two streams with one name the first counts, since later ones are embedded documents.
        self._entries: dict[str, tuple[int, int]] = {
            name[:n_bytes].decode("utf-16-le", "replace").rstrip("\0").lower(): (start, size)
            for name, n_bytes, start, size in reversed(entries)
        }

    def pieces(self, name: str) -> list[memoryview] | None:
        """The places of a stream in the file, through which it can be read and overwritten."""
        if name.lower() not in self._entries:
            return None
        start, size = self._entries[name.lower()]
        if size >= self._cutoff:
            return _chain(self._sectors, self._table, start)
        small_sectors = [
            small
            for sector in _chain(self._sectors, self._table, self._small_start)
            for small in _cut(sector, 1 << _SMALL_SECTOR_POWER)
        ]
        small_table = b"".join(_chain(self._sectors, self._table, self._small_table))
        return _chain(small_sectors, _numbers(small_table), start)


def _cut(whole: memoryview, size: int) -> list[memoryview]:
    return [whole[start : start + size] for start in range(0, len(whole), size)]


def _numbers(data: bytes | memoryview) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(sectors: list[memoryview], table: Sequence[int], sector: int) -> list[memoryview]:
    """`table` has the sector that follows each one."""
    found: list[memoryview] = []
    while sector < _FIRST_MARK:
        if len(found) == len(sectors):
            raise ValueError("its sectors form a circle")
        if sector >= min(len(sectors), len(table)):
            raise ValueError("a sector is missing")
        found.append(sectors[sector])
        sector = table[sector]
    return found
