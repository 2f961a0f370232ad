import json
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from released.commands import write_footage
from support.cli import as_json
from support.cli import camera_sim as command_line
from support.footage import focal_sweep, red_square

import camera_sim

SHORT = {"duration_s": 0.3}


def in_a_fresh_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    red_square(Path("clip"))
    focal_sweep(Path("pictures"))


CALLS = {
    "run approach --set hardware.shutter_lag_ms=200": lambda: camera_sim.run(
        "approach", {"hardware.shutter_lag_ms": np.int64(200)}
    ),
    "run table1": lambda: camera_sim.run("table1"),
    "sweep stage --set duration_s=0.3 --vary firmware.particles=20,40 --seeds 2 --jobs 1": lambda: (
        camera_sim.sweep(
            "stage", SHORT, vary={"firmware.particles": range(20, 41, 20)}, seeds=2, jobs=1
        )
    ),
    "track clip --box 200,100,70,80": lambda: camera_sim.track(
        Path("clip"), box=(200, 100, 70, 80)
    ),
    "check stage --set duration_s=0.3 --set budget.frame=1s": lambda: camera_sim.check(
        "stage", SHORT | {"budget": {"frame": "1s"}}
    ),
    "profile stage --set duration_s=0.3": lambda: camera_sim.profile("stage", SHORT),
    "compare clip --trackers mean-shift": lambda: camera_sim.compare(
        "clip", trackers=["mean-shift"]
    ),
    "focus pictures": lambda: camera_sim.focus("pictures"),
    "calibrate --frame-ms 70": lambda: camera_sim.calibrate(frame_ms=70),
}


@pytest.mark.parametrize("command", CALLS)
def test_a_function_gives_and_saves_what_its_command_does_and_prints_nothing(files, capfd, command):
    result = CALLS[command]()
    saved = result.save("ours")
    assert capfd.readouterr() == ("", "")
    assert result.data == as_json(*command.split(), "--out", "theirs")
    theirs = {path.name: path.read_bytes() for path in Path("theirs").glob("[!.]*")}
    assert {path.name: path.read_bytes() for path in saved} == theirs
    for name, rows in result.tables.items():
        assert list(pd.DataFrame(rows)) == list(pd.read_csv(f"ours/{name}.csv"))
    assert len(repr(result)) < 200
    assert result.answer in " ".join(str(result).split())


def test_a_broken_budget_is_a_result_and_a_fault_is_raised():
    result = camera_sim.check("stage", SHORT | {"budget.observe": "1 ms"})
    assert (result.status, result.data["passed"]) == (1, False)
    with pytest.raises(camera_sim.FirmwareFault, match="cycle limit"):
        camera_sim.run("stage", {"firmware.max_cycles": 1000})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: camera_sim.run("stage", ["seed=2"]), "Give a dict"),
        (lambda: camera_sim.run(None), "must be a path"),
        (lambda: camera_sim.run("stage", firmware=__file__ + "x"), "does not exist"),
        (lambda: camera_sim.run("stage", firmware=sys.executable), "another machine"),
        (lambda: camera_sim.sweep("stage", vary={"scene.hz": 2}), "list of its values"),
        (lambda: camera_sim.sweep("stage", vary={"scene.hz": []}), "list of its values"),
        (lambda: camera_sim.sweep("stage", seeds=0), "whole number"),
        (lambda: camera_sim.track("clip", box=(1, 2, 3)), "four numbers"),
        (lambda: camera_sim.track("clip", fps="fast"), "fps"),
        (lambda: camera_sim.track("clip", fps=float("nan")), "fps"),
        (lambda: camera_sim.compare("clip", trackers=[]), "Choose from"),
        (lambda: camera_sim.calibrate(frame_ms="60"), "milliseconds"),
    ],
)
def test_a_bad_argument_is_an_input_error(files, call, message):
    with pytest.raises(camera_sim.InputError, match=message):
        call()


def test_a_video_is_not_saved_from_footage_that_has_changed(files):
    result = camera_sim.track("clip")
    Path("clip/img/5.png").write_bytes(Path("clip/img/12.png").read_bytes())
    with pytest.raises(camera_sim.InputError, match="changed since"):
        result.save("out")
    assert not Path("out/tracked.mp4").exists()


def test_work_is_not_lost_when_its_folder_holds_a_file_of_the_users(tmp_path):
    (tmp_path / "stages.csv").write_text("mine")
    done = command_line("run", "stage", "--set=duration_s=0.1", "--out", tmp_path, status=2)
    assert "observe" in done.stdout
    assert (tmp_path / "stages.csv").read_text() == "mine"


def test_a_notebook_gets_progress_and_then_the_page(monkeypatch):
    import IPython
    import IPython.display
    from IPython.core.formatters import DisplayFormatter

    shown = []
    handle = SimpleNamespace(update=lambda bundle, raw: shown.append(bundle))
    monkeypatch.setattr(IPython, "get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(IPython.display, "display", lambda *_, **__: handle)
    result = camera_sim.sweep("stage", SHORT | {"name": '"><b>'}, seeds=2, jobs=1)
    assert [bundle["text/plain"] for bundle in shown] == ["sweep: 1/2", "sweep: 2/2", ""]
    page = DisplayFormatter().format(result)[0]["text/html"]
    assert "Means over seeds" in page
    assert page.count("<") == 2


def test_importing_loads_no_heavy_library():
    loaded = in_a_fresh_python("import camera_sim, sys; print(*sys.modules)").stdout.split()
    assert not {"numpy", "cv2", "pydantic", "llvmlite", "rich", "matplotlib"} & set(loaded)


def test_the_command_line_starts_without_the_emulator():
    loaded = in_a_fresh_python("import camera_sim.cli.app, sys; print(*sys.modules)").stdout.split()
    assert not {"numpy", "cv2", "llvmlite", "elftools"} & set(loaded)


def test_version_is_the_one_that_results_record():
    version = camera_sim.run("stage", SHORT).data["toolchain"]["camera_sim"]
    assert command_line("--version").stdout == f"camera-sim {version}\n"


def test_a_trace_of_footage_invents_no_exposure(tmp_path):
    write_footage(tmp_path)
    camera_sim.track(tmp_path / "clip", trace=tmp_path / "trace.json")
    events = json.loads((tmp_path / "trace.json").read_bytes())["traceEvents"]
    frames = [event for event in events if re.fullmatch(r"frame \d+", event["name"])]
    assert [event.get("dur", 0) for event in frames] == [0] * 4
