import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_imports_point_one_way_between_folders():
    command = [Path(sys.executable).with_name("lint-imports"), "--no-cache"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "4 kept" in done.stdout


def test_another_copy_of_the_firmware_on_the_path_does_not_replace_ours(tmp_path):
    for copy, files in (("other", ["__init__", "interface"]), ("project", ["mine"])):
        (tmp_path / copy / "firmware").mkdir(parents=True)
        for name in files:
            (tmp_path / copy / "firmware" / f"{name}.py").touch()
    paths = [str(ROOT), str(tmp_path / "other"), str(tmp_path / "project")]
    code = (
        f"import sys; sys.path[:0] = {paths}; from firmware import interface, mine; interface.Frame"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
