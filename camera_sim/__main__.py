"""`python -m camera_sim`."""

import os
import sys

# Python puts the current folder first, where a user's own firmware/ would hide ours.
sys.path.sort(key=lambda folder: folder == os.getcwd())

from camera_sim.cli import main

main()
