"""Tell whether a video file is whole.

A stated frame count cannot tell. In healthy files it is too high whenever the sound outlasts the
picture, the rate varies or an edit hides frames. The length in bytes is exact.
"""

import os
import struct
from pathlib import Path
from typing import BinaryIO

_MATROSKA = bytes.fromhex("1a45dfa3")
_ASF = bytes.fromhex("3026b2758e66cf11")
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_MP4_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free")


def stated_bytes(path: Path) -> int:
    """The least length that the container claims; 0 if it claims none, as a live stream does."""
    with path.open("rb") as file:
        head = file.read(1 << 16)
        if head.startswith(b"RIFF"):
            return _avi(file)
        if head[4:8] in _MP4_FIRST_BOXES:
            return _mp4(file)
    if head.startswith(_MATROSKA):
        return _matroska(head)
    if head.startswith(_ASF) and (at := head.find(_ASF_FILE_PROPERTIES)) >= 0:
        broadcast = int.from_bytes(head[at + 88 : at + 92], "little") & 1
        return 0 if broadcast else int.from_bytes(head[at + 40 : at + 48], "little")
    if head.startswith(b"FLV") and (at := head.find(b"\x08filesize\0")) >= 0:
        (length,) = struct.unpack(">d", head[at + 10 : at + 18].ljust(8))
        return int(length) if 0 < length < 2**63 else 0
    for packet, sync in ((188, 0), (192, 4)):  # a transport stream is whole packets, marked "G"
        if head[sync::packet].startswith(b"GGGG"):
            return _transport_stream(path, packet, sync)
    return 0


def _transport_stream(path: Path, packet: int, sync: int) -> int:
    """The least length of an MPEG transport stream, which is cut if it ends within a packet.

    Dashcams append other data after their last.
    """
    whole = path.stat().st_size // packet * packet
    with path.open("rb") as file:
        file.seek(whole - 2 * packet)
        return whole + packet * (file.read()[sync::packet] == b"GGG")


def ends_in_zeros(path: Path) -> bool:
    """Whether the file ends in zeros, as a download that reserved its space and stopped does."""
    with path.open("rb") as file:
        file.seek(-min(1 << 16, path.stat().st_size // 8), os.SEEK_END)
        return not any(file.read())


def _avi(file: BinaryIO) -> int:
    end = 0
    file.seek(0)
    while (head := file.read(8)).startswith(b"RIFF"):
        length = int.from_bytes(head[4:], "little")
        if length in (0, 0xFFFFFFFF):
            break
        end += end % 2 + 8 + length
        file.seek(end + end % 2)
    return end


def _mp4(file: BinaryIO) -> int:
    size = file.seek(0, os.SEEK_END)
    start = end = 0
    while start < size:
        file.seek(start)
        head = file.read(16)
        length = int.from_bytes(head[:4], "big")
        if length == 1:
            length = int.from_bytes(head[8:], "big")
        if length < 8:
            break
        start += length
        # Phones append notes of their own that are not boxes.
        if head[4:8] in (b"mdat", b"moov", b"moof"):
            end = start
    return end


def _matroska(head: bytes) -> int:
    end = 0
    for _element in ("header", "segment"):
        at = end + 4
        if at >= len(head) or head[at] == 0:
            return 0
        width = 9 - head[at].bit_length()
        unknown = (1 << 7 * width) - 1
        length = int.from_bytes(head[at : at + width], "big") & unknown
        if length == unknown:
            return 0
        end = at + width + length
    return end
