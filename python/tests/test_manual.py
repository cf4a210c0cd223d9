"""Runs the examples of the manual: each `python` block, and each `console` block against the output it shows."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_examples_run(page, folder):
    (folder / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=folder,
        env=os.environ | {"MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console")], ids=lambda page: page.name
)
def test_commands_print_what_the_manual_shows(page, folder):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        line, _, shown = example.partition("\n")
        script = f'metastable() {{ "$PYTHON" -m metastable "$@"; }}; {line}'
        done = subprocess.run(
            ["sh", "-c", script],
            cwd=folder,
            env=os.environ | {"PYTHON": sys.executable},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        # The last digits of a sampled value may differ between mathematical libraries.
        words = [re.sub(r"-?[\d.]+\(\d+\)", "sampled", text).split() for text in (shown, done.stdout)]
        assert not shown or words[0] == words[1], line


def test_the_map_of_the_paper_names_functions_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    places = re.findall(r"`([\w/]+\.rs)` `(\w+)`", page)
    assert len(places) > 25
    for path, function in places:
        crate, path = path.split("/", 1) if path.startswith("kernels/") else ("metastable", path)
        source = (ROOT / "crates" / crate / "src" / path).read_text(encoding="utf-8")
        assert re.search(rf"fn {function}\b", source), (path, function)
