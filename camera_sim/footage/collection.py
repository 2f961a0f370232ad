"""Find the sequences in a folder: footage that has truth."""

from pathlib import Path

from camera_sim.config.scene import Scene
from camera_sim.errors import InputError
from camera_sim.footage.dataset import FRAME_FOLDERS, entries, videos
from camera_sim.footage.sequence import open_sequence
from camera_sim.world.imagefile import unreadable

MOST_REASONS = 5


def find_sequences(path: Path, scene: Scene) -> tuple[dict[str, Path], dict[str, str]]:
    """The sequences by name, and what was skipped, with why. `path` may itself be a sequence."""
    if scene.truth or scene.box:  # which can belong to only one
        if problem := _problem(path, scene):
            raise InputError(f"{problem} With --truth or --box, give one sequence.")
        return {path.resolve().name: path}, {}
    try:
        folders = [entry for entry in entries(path) if entry.is_dir()] if path.is_dir() else []
        clips = videos(path) if path.is_dir() else []
    except OSError as error:
        raise unreadable(path, error) from None
    problems = {folder: _problem(folder, scene) for folder in folders}
    # A sequence's own folder of frames finds the truth beside it, but is no second sequence.
    if all(problem or folder.name.lower() in FRAME_FOLDERS for folder, problem in problems.items()):
        own = _problem(path, scene)
        if not own:
            return {path.resolve().name: path}, {}
        if not folders and len(clips) < 2:
            raise InputError(own)
    links = [entry for entry in entries(path) if entry.is_symlink() and not entry.exists()]
    problems |= dict.fromkeys(links, "It is a link to something that is not there.")
    problems |= {clip: _problem(clip, scene) for clip in clips}
    found = {entry.name: entry for entry, problem in problems.items() if not problem}
    skipped = {entry.name: problem for entry, problem in problems.items() if problem}
    if not found:
        raise none_usable(path, skipped)
    return found, skipped


def none_usable(path: Path, skipped: dict[str, str]) -> InputError:
    reasons = "".join(f"\n{name}: {why}" for name, why in list(skipped.items())[:MOST_REASONS])
    return InputError(
        f"{path} holds no usable sequence. Give a folder whose sub-folders each hold frames or a "
        f"video, and a truth file.{reasons}"
    )


def _problem(path: Path, scene: Scene) -> str:
    try:
        sequence = open_sequence(scene, path)
    except InputError as error:
        return str(error)
    if not sequence.truth:
        return f"{path} has no truth file. Put one, such as groundtruth.txt, beside the footage."
    if sequence.truth[0] is None and sequence.box is None:
        return (
            "Its truth hides the target in the first frame. Start it where the target is in view."
        )
    return ""
