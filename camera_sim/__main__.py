"""The entry point of `python -m camera_sim`."""

import os
import sys

# Python puts the current folder first, where a user's modules would hide our dependencies.
if sys.path[0] == os.getcwd():
    sys.path.append(sys.path.pop(0))

from camera_sim.cli import main

main()
