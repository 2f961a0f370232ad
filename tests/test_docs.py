"""The manual is current: its tables, links, paths and Python examples.

A page's examples run in order as one script, like the cells of a notebook. A block of text
straight after one is what it prints. Two kinds of example differ:

- One that opens with a comment such as `# example.py` is a file. It is saved under that name, and
  then run by pytest if it is a test, or else built as firmware.
- One that follows `<!-- fragment: PATH -->` cannot run alone, and the test at that path covers it.
"""

import re
import subprocess
import sys
import tomllib

import cv2
import generate
import pytest
from blocks import PAGES, ROOT
from support.cli import camera_sim as command_line
from support.footage import red_square
from support.forkserver import python

EXAMPLE = re.compile(r"^(?:<!-- fragment: (\S+) -->\n)?```python\n(.*?)^```$", re.M | re.S)
PRINTED = re.compile(r"^```python\n(?:(?!```).)*```\n\n```text\n(.*?)^```$", re.M | re.S)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_generated_tables_are_current(page):
    assert page.read_text(encoding="utf-8") == generate.filled(page), "run python docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)]+)", prose(page))
    assert [link for link in links if not leads_somewhere(link)] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_paths_that_a_page_names_exist(page):
    folders = "camera_sim|firmware|simd_emu|scenarios|tests|benchmarks|docs"
    paths = re.findall(rf"(?:`|fragment: )((?:{folders})/[\w./-]*)", prose(page))
    made_up = re.compile("low.light")  # the study that CONTRIBUTING.md adds
    assert [path for path in paths if not (ROOT / path).exists() and not made_up.search(path)] == []


@pytest.mark.parametrize("package", ["camera_sim", "simd_emu"])
def test_the_layout_lists_the_folders_in_the_order_of_their_imports(package):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = project["tool"]["importlinter"]["contracts"]
    (layers,) = (c["layers"] for c in contracts if c.get("containers") == [package])
    section = prose(ROOT / "docs" / "architecture.md").split(f"### `{package}`")[1].split("\n#")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.M)
    listed = [" | ".join(re.findall(r"`(\w+)", cell)) for cell in cells]
    assert listed == [layer for layer in layers if layer != "__main__"]


def write_clip(folder):
    pictures = sorted(
        (red_square(folder / "pictures") / "img").iterdir(), key=lambda p: int(p.stem)
    )
    frames = [cv2.imread(str(picture))[:360, :640] for picture in pictures]
    video = cv2.VideoWriter(
        str(folder / "clip.mp4"), cv2.VideoWriter.fourcc(*"mp4v"), 30, (640, 360)
    )
    for frame in frames:
        video.write(frame)
    video.release()


def write_elf(folder):
    (folder / "work.c").write_text("int work(int n) { return n * n; }")
    command = "-m ziglang cc -target riscv32-freestanding -mcpu=generic_rv32+m -O2 -e work"
    subprocess.run(
        [sys.executable, *command.split(), "work.c", "-o", "work.elf"], cwd=folder, check=True
    )


def write_project(folder):
    command_line("new", ".", cwd=folder)
    command_line("check", "budget.toml", "--save-baseline", "baseline.json", cwd=folder)


INPUTS = {"clip.mp4": write_clip, "work.elf": write_elf, "budget.toml": write_project}


def script_of(page, folder):
    """Each example keeps its line number, so that a traceback points into the page."""
    text, script = page.read_text(encoding="utf-8"), ""
    for example in EXAMPLE.finditer(text):
        covered_by, code = example.groups()
        if covered_by:
            continue
        for name, write in INPUTS.items():
            if f'"{name}"' in code and not (folder / name).exists():
                write(folder)
        if named := re.match(r"# (?:\S+/)?(\w+\.py)\b", code):
            (folder / named[1]).write_text(code, encoding="utf-8")
            if named[1].startswith("test_"):
                code = f"import pytest; assert pytest.main([{named[1]!r}]) == 0\n"
            else:
                code = f"import simd_emu.compiler; simd_emu.compiler.build({named[1]!r})\n"
        script += "\n" * (text.count("\n", 0, example.start(2)) - script.count("\n")) + code
    return script


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text(encoding="utf-8")], ids=name_of
)
def test_python_examples_run_and_print_what_the_page_says(page, tmp_path):
    text = page.read_text(encoding="utf-8")
    assert len(EXAMPLE.findall(text)) == text.count("```python"), "start each fence at the margin"
    (tmp_path / page.name).write_text(script_of(page, tmp_path), encoding="utf-8")
    done = python(page.name, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    assert [quoted for quoted in PRINTED.findall(text) if quoted not in done.stdout] == []
