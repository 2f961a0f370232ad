"""Print a benchmark's results as Markdown, which docs/measure.py puts in the manual."""

import os
import platform
import re
from pathlib import Path


def print_table(heads, rows):
    """Each row is printed as it comes. A last line names the computer."""
    print(f"| {' | '.join(heads)} |\n{'| --- ' * len(heads)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    print(f"\nMeasured on {cores} {'core' if cores == 1 else 'cores'} of {processor()}.\n")


def processor():
    listing = Path("/proc/cpuinfo")
    text = listing.read_text(encoding="utf-8") if listing.exists() else ""
    named = re.search(r"^model name\s*: (.*)", text, re.M)
    return named[1] if named else platform.machine()
