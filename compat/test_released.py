"""The released Python and shell programs still give their output."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "c3035fe"


@pytest.mark.parametrize(
    ("interpreter", "program"), [(sys.executable, "program.py"), ("bash", "program.sh")]
)
def test_a_program_prints_what_it_printed(tmp_path, interpreter, program):
    shutil.copytree(RELEASE / "files", tmp_path, dirs_exist_ok=True)
    command = [interpreter, RELEASE / program]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert done.stdout == (RELEASE / f"{program}.out").read_text()
