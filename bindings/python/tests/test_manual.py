"""The manual's Python runs as it stands, and its reference is that of the package."""

import os
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

import pytest
import reference

ROOT = Path(__file__).parents[3]
TUTORIAL = ROOT / "docs/tutorial.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WITH_PYTHON = [page for page in PAGES if blocks(page, "python") and page != TUTORIAL]


@pytest.mark.parametrize("page", WITH_PYTHON, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, run):
    assert {"README.md", "python.md"} <= {page.name for page in WITH_PYTHON}
    run("\n".join(blocks(page, "python")))


def test_the_tutorial_prints_what_it_says():
    for script in blocks(TUTORIAL, "python"):
        Path(script.split()[1]).write_text(script)
    steps = ("\n" + "".join(blocks(TUTORIAL, "console"))).split("\n$ ")[1:]
    printed, stated = [], []
    for step in steps:
        line, _, expected = step.partition("\n")
        environment = os.environ | {"MPLBACKEND": "agg"}
        done = subprocess.run(
            line, shell=True, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        printed.append((line, done.stdout.rstrip()))
        stated.append((line, expected.rstrip()))
    assert len(steps) > 5 and Path("pendulum.png").stat().st_size > 10_000
    if not version("sympy").startswith("1.14."):
        pytest.skip("the tutorial ran, but its addresses are those of SymPy 1.14")
    assert printed == stated


def test_the_reference_is_that_of_the_package():
    page = ROOT / "docs/python-reference.md"
    if "EXPRPACK_BLESS" in os.environ:
        page.write_text(reference.page())
    assert page.read_text() == reference.page(), "it is stale; set EXPRPACK_BLESS=1 and run this"
