"""The parts of the manual that scripts write, which are called blocks.

A block lies between `<!-- KIND: NAME -->` and `<!-- end -->`. generate.py writes those of the kind
`generated`, and measure.py those of the kind `measured`.
"""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(<!-- (\w+): ([\w.]+) -->\n)(?:(?!<!--).)*(<!-- end -->)$", re.M | re.S)


def table(heads, rows):
    """A Markdown table. Its cells are strings."""
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |\n" for line in lines
    )


def names(page, kind):
    """Of the page's blocks of this kind, in order."""
    found = BLOCK.finditer(page.read_text(encoding="utf-8"))
    return [block[3] for block in found if block[2] == kind]


def filled(page, kind, texts):
    """The page's text, with each block that `texts` names holding its text from there."""

    def fill(block):
        opening, its_kind, name, end = block.groups()
        if its_kind != kind or name not in texts:
            return block[0]
        return opening + texts[name].strip("\n") + "\n" + end

    return BLOCK.sub(fill, page.read_text(encoding="utf-8"))


def save(page, text):
    """Replace the page in one step, and say whether that changed it."""
    if text == page.read_text(encoding="utf-8"):
        return False
    draft = page.with_suffix(".draft")
    draft.write_text(text, encoding="utf-8")
    draft.replace(page)
    return True
