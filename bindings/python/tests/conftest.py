import os
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("fixtures").symlink_to(ROOT / "fixtures")


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def corpus():
    if "EXPRPACK_CORPUS" not in os.environ:
        pytest.skip("needs EXPRPACK_CORPUS")
    return ROOT / os.environ["EXPRPACK_CORPUS"]


@pytest.fixture
def run():
    """Runs a script in a new interpreter, and gives what it printed."""

    def run(script, *arguments, **environment):
        Path("script.py").write_text(textwrap.dedent(script))
        command = [sys.executable, "script.py", *arguments]
        done = subprocess.run(
            command,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )
        assert done.returncode == 0, done.stderr[-3000:]
        return done.stdout.strip()

    return run
