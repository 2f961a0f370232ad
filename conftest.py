"""Tests keep their compiled code apart from the user's."""

import os
from pathlib import Path

os.environ.setdefault("CAMERA_SIM_CACHE", str(Path(__file__).parent / ".pytest_cache" / "compiled"))
