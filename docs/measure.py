"""Measure the manual's figures again, and write them into its pages.

The block that opens with `<!-- measured: papers.table1 -->` holds what the function `table1` of
docs/measured/papers.py returns. A block whose footage or tool is missing is left as it is.
"""

import argparse
import importlib
import inspect
import pkgutil
import time
from pathlib import Path

import blocks
import measured


def functions():
    """Each public function of each module in docs/measured/, under its block's name."""
    found = {}
    for entry in pkgutil.iter_modules(measured.__path__):
        module = importlib.import_module(f"measured.{entry.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not name.startswith("_"):
                found[f"{entry.name}.{name}"] = function
    return found


def places():
    """The page and the name of every measured block."""
    return [(page, name) for page in blocks.PAGES for name in blocks.names(page, "measured")]


def chooses(word, page, name):
    return word in (name, name.partition(".")[0]) or Path(word).resolve() == page


def refresh(page, name, function):
    """Measure one block and write it, and say how that went."""
    start = time.perf_counter()
    try:
        text = function()
    except measured.Missing as missing:
        return f"left as it is. {missing}"
    changed = blocks.save(page, blocks.filled(page, "measured", {name: text}))
    return f"{'rewritten' if changed else 'unchanged'}, in {time.perf_counter() - start:.1f} s"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("which", nargs="*", help="blocks, modules or pages; by default, all")
    parser.add_argument("--list", action="store_true", help="name the blocks, and measure nothing")
    options, every, known = parser.parse_args(arguments), places(), functions()
    for word in options.which:
        if not any(chooses(word, *place) for place in every):
            parser.error(f"{word} is no block, module or page with blocks. --list names them.")
    for page, name in every:
        if options.which and not any(chooses(word, page, name) for word in options.which):
            continue
        if name not in known:
            parser.error(f"{page.name} has a block {name}. Add its function in docs/measured/.")
        if options.list:
            print(f"{name:34}{page.relative_to(blocks.ROOT)}")
        else:
            print(f"{name}: {refresh(page, name, known[name])}", flush=True)


if __name__ == "__main__":
    main()
