"""Compiled code on disk, found by a hash of all that went into it.

An entry carries a checksum and is renamed into place, so a damaged, read-only or shared cache
costs time and never changes a result. So does losing an entry, which is why pruning needs no lock.

An entry's modification time is that of its last use. To spare each process a look at every entry,
a tally file grows by one byte for each block written, and its length tells when to prune.
"""

import contextlib
import functools
import hashlib
import math
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import llvmlite
import platformdirs

from simd_emu.errors import BuildError

DEFAULT_MB = 500
KEPT_SHARE = 0.8  # of the limit, after pruning, so that it is seldom needed
ABANDONED_S = 3600  # a part-written file this old belongs to a process that was killed
TALLY = "camera-sim.tally"

_CHECKSUM_BYTES = 32
_BLOCK_BYTES = 4096  # even the smallest file takes one
_ENTRY = re.compile(r"[0-9a-f]{40}(\..+)?")
_PART = re.compile(r"camera-sim-\w{8}\.part")


def folder() -> Path:
    return Path(os.environ.get("CAMERA_SIM_CACHE") or platformdirs.user_cache_dir("camera-sim"))


def limit_bytes() -> int:
    text = os.environ.get("CAMERA_SIM_CACHE_MB") or str(DEFAULT_MB)
    with contextlib.suppress(ValueError):
        if 0 <= (limit := float(text) * 2**20) < math.inf:
            return int(limit)
    raise BuildError(
        f"CAMERA_SIM_CACHE_MB is {text!r}. Set it to a number of megabytes, such as {DEFAULT_MB}."
    )


def key(*parts: str | bytes) -> str:
    """A name for `parts` that also changes with this package's source and with LLVM."""
    digest = hashlib.sha256(_toolchain())
    for part in parts:
        data = part.encode(errors="surrogatepass") if isinstance(part, str) else part
        digest.update(hashlib.sha256(data).digest())
    return digest.hexdigest()[:40]


def read(name: str) -> bytes | None:
    limit_bytes()  # a mistake in it is reported on a warm run too
    path = folder() / name
    if (data := _contents(path)) is not None:
        with contextlib.suppress(OSError):
            os.utime(path)
    return data


def write(name: str, data: bytes) -> None:
    """Store `data` in the cache. `name` is a `key`, with any suffix."""
    home, most_blocks = folder(), limit_bytes() // _BLOCK_BYTES
    with contextlib.suppress(OSError):
        home.mkdir(parents=True, exist_ok=True)
        handle, temporary = tempfile.mkstemp(dir=home, prefix="camera-sim-", suffix=".part")
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_checksum(name, data) + data)
            os.replace(temporary, home / name)
        finally:
            Path(temporary).unlink(missing_ok=True)
        with open(home / TALLY, "ab", buffering=0) as tally:
            uncounted = tally.tell() == 0  # there may be entries from before the tally
            tally.write(bytes(_blocks(_CHECKSUM_BYTES + len(data))))
            if (before := tally.tell()) > most_blocks or uncounted:
                left = _prune(home, int(KEPT_SHARE * most_blocks))
                meanwhile = max(0, tally.seek(0, os.SEEK_END) - before)
                tally.truncate(left + meanwhile)


def cached(name: str, make: Callable[[], bytes]) -> bytes:
    data = read(name)
    if data is None:
        data = make()
        write(name, data)
    return data


def _prune(home: Path, most_blocks: int) -> int:
    """Delete the least recently used entries, and give the blocks that are left."""
    entries = []
    with os.scandir(home) as files:
        for file in files:
            with contextlib.suppress(OSError):  # another process may be pruning too
                if not file.is_file(follow_symlinks=False):
                    continue
                if _ENTRY.fullmatch(file.name):
                    status = file.stat()
                    entries.append((status.st_mtime_ns, file.name, _blocks(status.st_size)))
                elif (
                    _PART.fullmatch(file.name) and time.time() - file.stat().st_mtime > ABANDONED_S
                ):
                    os.unlink(file)
    left = sum(blocks for _, _, blocks in entries)
    for _, name, blocks in sorted(entries):
        if left <= most_blocks:
            break
        # Only its checksum shows that a file is ours. Any other stays, and is no longer counted.
        if _contents(home / name) is not None:
            with contextlib.suppress(OSError):
                (home / name).unlink()
        left -= blocks
    return left


def _blocks(size: int) -> int:
    return -(-size // _BLOCK_BYTES)


def _contents(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    data = stored[_CHECKSUM_BYTES:]
    return data if stored[:_CHECKSUM_BYTES] == _checksum(path.name, data) else None


def _checksum(name: str, data: bytes) -> bytes:
    return hashlib.sha256(name.encode() + data).digest()


@functools.cache
def _toolchain() -> bytes:
    digest = hashlib.sha256(llvmlite.__version__.encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()
