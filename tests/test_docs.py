"""The examples in the docs work, and their links lead somewhere.

A page's blocks run in order in one folder, and its Python blocks share one program. A block after
`<!-- file: NAME -->` is written to that file, and one after `<!-- not run -->` is skipped.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "models" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
BLOCK = re.compile(r"(?:<!-- (file: \S+|not run) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def steps(page):
    return [
        (mark, language, text)
        for mark, language, text in BLOCK.findall(page.read_text(encoding="utf-8"))
        if mark.startswith("file") or (not mark and language in ("python", "sh"))
    ]


@pytest.mark.parametrize("page", [*filter(steps, PAGES)], ids=lambda page: page.stem)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {"__name__": "__main__"}
    for mark, language, text in steps(page):
        if mark:
            Path(mark.removeprefix("file: ")).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        else:
            done = subprocess.run(
                ["bash", "-ec", text], capture_output=True, text=True, timeout=300
            )
            assert done.returncode == 0, text + done.stderr


@EACH_PAGE
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in slugs
