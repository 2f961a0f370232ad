"""A wheel of this very installation, with which a project's CI can install camera-sim."""

import base64
import csv
import hashlib
import io
import re
import zipfile
from importlib import metadata
from pathlib import Path

from camera_sim.config.layers import SCENARIOS
from camera_sim.errors import InputError
from camera_sim.version import VERSION

NAME = f"camera_sim-{VERSION}-py3-none-any.whl"

_ROOT = Path(__file__).resolve().parents[2]
_INFO = f"camera_sim-{VERSION}.dist-info"
# Each folder of the wheel, and where it is here. A checkout has its scenarios beside the package.
_FOLDERS = {name: _ROOT / name for name in ("camera_sim", "firmware", "simd_emu")}
_FOLDERS["camera_sim/scenarios"] = SCENARIOS
_WHEEL = "Wheel-Version: 1.0\nGenerator: camera-sim\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def wheel() -> bytes:
    """The wheel's contents.

    It holds no dates and no paths of this machine, so the same files give the same wheel.
    """
    files = _packages() | {f"{_INFO}/{name}": text.encode() for name, text in _metadata().items()}
    files[f"{_INFO}/RECORD"] = _record(files)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16  # a plain file that all may read
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _packages() -> dict[str, bytes]:
    files = {}
    for name, folder in _FOLDERS.items():
        for path in folder.rglob("*"):
            parts = path.relative_to(folder).parts
            if path.is_file() and not any(p.startswith((".", "__pycache__")) for p in parts):
                files["/".join([name, *parts])] = path.read_bytes()
    return dict(sorted(files.items()))


def _metadata() -> dict[str, str]:
    try:
        installed = metadata.distribution("camera-sim")
    except metadata.PackageNotFoundError:
        raise InputError(
            "camera-sim is not installed, so it cannot be packed for the project's workflow. "
            f"Run `pip install .` in {_ROOT}."
        ) from None
    names = ("METADATA", "entry_points.txt", "licenses/LICENSE")
    texts = {name: text for name in names if (text := installed.read_text(name))}
    # An editable installation keeps the number that its checkout had when pip last ran.
    texts["METADATA"] = re.sub(
        r"^Version: .*", f"Version: {VERSION}", texts["METADATA"], count=1, flags=re.MULTILINE
    )
    return texts | {"WHEEL": _WHEEL}


def _record(files: dict[str, bytes]) -> bytes:
    rows = csv.writer(text := io.StringIO(), lineterminator="\n")
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
        rows.writerow([name, f"sha256={digest.decode()}", len(content)])
    rows.writerow([f"{_INFO}/RECORD", "", ""])
    return text.getvalue().encode()
