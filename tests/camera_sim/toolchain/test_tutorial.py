"""The walk in docs/budgets.md, as a new user takes it."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.cli import camera_sim as command_line
from support.forkserver import python

from camera_sim.sdk import generate

TUTORIAL = (Path(__file__).parents[3] / "docs" / "budgets.md").read_text(encoding="utf-8")


def add_line(file, after, line):
    lines = file.read_text().split("\n")
    (at,) = (n for n, text in enumerate(lines) if after in text)
    lines.insert(at + 1, re.match(" *", lines[at])[0] + line)
    file.write_text("\n".join(lines))
    return f"{file.name}:{at + 2}"


def test_the_tutorial_works_as_written(tmp_path):
    walk = TUTORIAL.partition("## Tutorial")[2].partition("\n## ")[0]
    new, save, again = (
        shlex.split(c) for c in re.findall(r"^camera-sim (.*)$", walk, re.MULTILINE)
    )
    command_line(*new, cwd=tmp_path)
    command_line(*save, cwd=tmp_path)
    assert "2 passed" in python("-m", "pytest", "-q", cwd=tmp_path / "mine").stdout

    after, waste = re.search(r"```python\n *(.*)\n *(.*  # new)\n```", walk).groups()
    place = add_line(tmp_path / "mine" / "tracker.py", after, waste)
    command_line("check", "mine/budget.toml", cwd=tmp_path, status=1)
    printed = command_line(*again, cwd=tmp_path, status=1).stdout
    assert re.search(r"tracker.py:\d+", printed.partition("Lines that grew")[2])[0] == place
    assert place in walk
    quoted = re.search(r"```text\n(.*?)```", walk, re.S)[1].replace("...\n", "").splitlines()
    lines = [line.split() for line in printed.splitlines()]
    assert [line for line in quoted if line.split() not in lines] == []
    assert "already exists" in command_line(*new, cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize("compiler", ["zig", "gcc"])
def test_the_same_walk_works_in_c(tmp_path, compiler):
    if compiler == "gcc" and not shutil.which("riscv64-unknown-elf-gcc"):
        pytest.skip("needs Debian's gcc-riscv64-unknown-elf")
    command_line("new", "--lang", "c", tmp_path)

    def check(*options, status):
        if compiler == "gcc":
            subprocess.run(["make", "-B"], cwd=tmp_path, check=True, capture_output=True)
            options += ("--firmware", "tracker.elf")
        return command_line("check", "budget.toml", *options, cwd=tmp_path, status=status).stdout

    check("--save-baseline", "base.json", status=0)
    place = add_line(tmp_path / "tracker.c", "v32_iota(X, x);", "inside[x] += y / (x + 1);")
    grown = check("--baseline", "base.json", status=1).partition("Lines that grew")[2]
    assert re.search(r"tracker.c:\d+", grown)[0] == place


@pytest.mark.parametrize("name", generate.FILES)
def test_the_header_and_linker_script_are_current(name):
    assert (generate.FOLDER / name).read_text(encoding="utf-8") == generate.generated(name)


def test_the_fixture_calls_c_and_python_kernels_with_arrays(tmp_path, camera_sim):
    (tmp_path / "k.c").write_text(
        "int scale(short *v, int n, float by) { for (int i = 0; i < n; i++) v[i] *= by; return n; }"
    )
    (tmp_path / "k.py").write_text(
        "from simd_emu.lang import *\n@kernel\ndef scale(v: Array[i16], n: i32, by: f32) -> f32:\n"
        "    for i in range(n):\n        v[i] = i16(v[i] * by)\n    return n\n"
    )
    for name in ("k.c", "k.py"):
        scale, values = camera_sim.kernel(tmp_path / name, "scale"), np.int16([2, -4, 6])
        assert scale(values, 3, 1.5, budget="1 ms").value == 3
        assert values.tolist() == [3, -6, 9]
        with pytest.raises(AssertionError, match="over its budget of 50 cycles"):
            scale(values, 3, 1.5, budget="50 cycles")
