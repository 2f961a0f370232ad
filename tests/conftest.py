import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def footage():
    """The folder of real footage, which is not part of the project."""
    folder = os.environ.get("CAMERA_SIM_FOOTAGE")
    if not folder:
        pytest.skip("set CAMERA_SIM_FOOTAGE to the folder of real footage")
    return Path(folder)
