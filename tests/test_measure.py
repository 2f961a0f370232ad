"""docs/measure.py writes the manual's measured blocks, and nothing else."""

import re

import blocks
import measure
import measured
import pytest

PAGE = """Before.

<!-- measured: sums.small -->
old
<!-- end -->

<!-- measured: sums.filmed -->
kept
<!-- end -->
After.
"""


@pytest.fixture
def page(tmp_path, monkeypatch):
    functions = {
        "sums.small": lambda: blocks.table(["Sum", "Is"], [["1 | 2", "3"]]),
        "sums.filmed": lambda: measured.footage("clip").name,
    }
    (page := tmp_path / "page.md").write_text(PAGE)
    monkeypatch.setattr(blocks, "PAGES", [page])
    monkeypatch.setattr(measure, "functions", lambda: functions)
    monkeypatch.delenv("CAMERA_SIM_FOOTAGE", raising=False)
    return page


def test_each_block_has_its_function_and_each_function_one_block():
    assert sorted(name for _, name in measure.places()) == sorted(measure.functions())


def test_every_block_that_opens_is_closed():
    for page in blocks.PAGES:
        text = page.read_text(encoding="utf-8")
        for kind in ("measured", "generated"):
            assert re.findall(rf"^<!-- {kind}: (\S+)", text, re.M) == blocks.names(page, kind)


def test_a_page_is_refreshed_except_for_the_block_whose_footage_is_missing(page, capsys):
    measure.main([str(page)])
    assert page.read_text() == PAGE.replace("old", "| Sum | Is |\n| --- | --- |\n| 1 \\| 2 | 3 |")
    assert "sums.filmed: left as it is. Set CAMERA_SIM_FOOTAGE" in capsys.readouterr().out


def test_only_the_named_block_is_measured(page, monkeypatch):
    (page.parent / "clip").mkdir()
    monkeypatch.setenv("CAMERA_SIM_FOOTAGE", str(page.parent))
    measure.main(["sums.filmed"])
    assert page.read_text() == PAGE.replace("kept", "clip")


def test_an_unknown_name_is_refused_before_anything_is_measured(page, capsys):
    with pytest.raises(SystemExit):
        measure.main(["sums.small", "sums.large"])
    assert "sums.large is no block" in capsys.readouterr().err
    assert page.read_text() == PAGE
