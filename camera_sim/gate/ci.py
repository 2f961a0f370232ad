"""A check's verdicts as JUnit XML, and as Markdown for a pull request."""

import os
import re
from pathlib import Path
from xml.etree import ElementTree

from camera_sim.gate.checking import Check
from camera_sim.gate.report import (
    answer_of,
    blame_of,
    blocks_of,
    has_cases,
    run_of,
    sentence,
    title_of,
    warnings_of,
)
from camera_sim.report.document import Block, Table
from camera_sim.report.terminal import plain

MARK = "<!-- written by camera-sim -->"


def is_step_summary(path: Path) -> bool:
    summary = os.environ.get("GITHUB_STEP_SUMMARY")
    return bool(summary and os.path.realpath(summary) == os.path.realpath(path))


def junit(name: str, result: Check | Exception) -> bytes:
    """The verdicts as JUnit XML.

    A run that ended in an error is one failed case, so that no older pass is left standing.

    GitLab shows only a failure's body and a case's output, so those have the whole text.
    """
    warnings: list[str] = []
    if isinstance(result, Exception):
        cases = [("run", str(result), list[str]())]
    else:
        many, warnings = has_cases(result), warnings_of(result)
        cases = [
            (
                v.name + f" [{run_of(v, many)}]" * many,
                "" if v.passed else sentence(v, many),
                blame_of(result, v.case),
            )
            for v in result.verdicts
        ]
    counts = {"tests": str(len(cases)), "failures": str(sum(bool(case[1]) for case in cases))}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=plain(name), errors="0")
    for case_name, failure, blame in cases:
        case = ElementTree.SubElement(
            suite, "testcase", classname=plain(name), name=plain(case_name)
        )
        if failure:
            text = plain("\n".join([failure, *blame, *warnings]))
            ElementTree.SubElement(case, "failure", message=plain(failure)).text = text
        if warnings:
            ElementTree.SubElement(case, "system-out").text = plain("\n".join(warnings))
    if warnings:
        ElementTree.SubElement(suite, "system-out").text = plain("\n".join(warnings))
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="utf-8"?>\n{MARK}\n{body}\n'.encode(errors="replace")


def markdown(name: str, result: Check | Exception) -> bytes:
    if isinstance(result, Exception):
        title, blocks = f"{name}: FAILED", list[Block](str(result).splitlines())
    else:
        title = title_of(result)
        blocks = [
            answer_of(result),
            *(f"Warning: {text}" for text in result.warnings),
            *blocks_of(result),
        ]
    parts = [MARK, f"### {_escaped(title)}"]
    for block in blocks:
        if isinstance(block, str):
            parts.append("  \n".join(_escaped(line.strip()) for line in block.strip().split("\n")))
        elif isinstance(block, Table):
            rows = [
                [_escaped(c.title) for c in block.columns],
                ["--:" if c.format else "---" for c in block.columns],
            ]
            rows += [
                [_escaped(c.text(cell)) for c, cell in zip(block.columns, row, strict=True)]
                for row in block.rows
            ]
            parts += [f"**{block.title}**"] if block.title else []
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return ("\n\n".join(parts) + "\n").encode(errors="replace")


def _escaped(text: str) -> str:
    """The text, escaped for Markdown so that it can make no markup, link or mention."""
    text = re.sub(r"([\\`*_\[\]<>|#&~$!])", r"\\\1", plain(text).replace("\n", " "))
    return text.replace("@", "@&#8203;").replace("://", ":&#8203;//")
