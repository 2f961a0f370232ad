"""The result that each of the package's functions gives."""

import html
import io
import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camera_sim.api.arguments import Place, path_of, working
from camera_sim.errors import InputError

if TYPE_CHECKING:
    from camera_sim.report.document import Report
    from camera_sim.report.files import OutFolder

LONGEST_REPR = 160


class Result:
    """What a function found: its answer, its data, its tables and its warnings.

    `print` shows it as the command does, and a notebook shows it as its page.
    """

    def __init__(self, report: "Report") -> None:
        self._report = report
        self._notices: list[str] = []  # for the command's standard error

    @property
    def answer(self) -> str:
        """The sentence or two that open the report."""
        return self._report.answer

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting it, such as a key that had no effect."""
        return list(self._report.warnings)

    @property
    def status(self) -> int:
        """The command's exit status: 0, or more for a broken budget or for runs that failed."""
        return self._report.status

    @cached_property
    def data(self) -> dict[str, Any]:
        """Exactly what --json prints."""
        from camera_sim.report.files import to_json

        return dict(json.loads(to_json(self._report.json)))

    @cached_property
    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Each table as a list of rows, under the name of its CSV file."""
        from camera_sim.report.document import Table

        return {b.name: b.records() for b in self._report.blocks if isinstance(b, Table)}

    def save(self, folder: Place) -> list[Path]:
        """Write what --out writes, and give the files' paths."""
        from camera_sim.report.files import OutFolder

        with working():
            out = OutFolder(path_of(folder, "folder"))
            out.save(self._report)
        return [out.path / name for name in out.written]

    def __repr__(self) -> str:
        text = f"{self._report.title}. {self.answer}"
        if len(text) > LONGEST_REPR:
            text = text[:LONGEST_REPR].rpartition(" ")[0] + " …"
        return f"<Result: {text}>"

    def __str__(self) -> str:
        from camera_sim.report.terminal import show

        show(self._report, text := io.StringIO())
        return text.getvalue()

    def _repr_html_(self) -> str:
        """The report's page, in a frame so that its style stays out of the notebook's."""
        from camera_sim.report.page import page_files

        page = html.escape(page_files(self._report)["report.html"].decode())
        return f'<iframe srcdoc="{page}" style="width: 100%; height: 720px; border: 0"></iframe>'


class NotSaved(InputError):
    """The work was done, but `out` could not take it. `result` holds it."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message)
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return NotSaved, (str(self), self.result)


def finished(report: "Report", out: "OutFolder | None") -> Result:
    result = Result(report)
    if out:
        try:
            with working():
                out.save(report)
        except InputError as error:
            raise NotSaved(str(error), result) from None
        result._notices.append(f"Wrote {', '.join(out.written)} in {out.path}")
    return result
