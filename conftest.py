"""Skips, with its reason, each test that needs a package or a build that is not here.

`scripts/test` installs them all, and has "packages" in EXPRPACK_REQUIRE, so that it skips none.
"""

import importlib.util
import os
import re
import sysconfig

import pytest

OPTIONAL = {
    "casadi", "dask", "distributed", "jupyter_client", "matplotlib", "mpmath", "roadrunner",
    "scipy", "symengine", "sympy", "wolframclient",
}  # fmt: skip
FEATURES = {
    "FLINT": "this needs FLINT, which this build lacks",
    "native code": 'native code needs exprpack\'s feature "jit"',
}

# The tests run the command, also where the environment has not been activated.
os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])


def what_is_missing(failure):
    """The reason to skip, if the text of a failure has one. It may come from another process."""
    if "packages" in os.environ.get("EXPRPACK_REQUIRE", "").split():
        return None
    for name in re.findall(r"^E .*No module named \\?'(\w+)", failure, re.MULTILINE):
        if name in OPTIONAL and importlib.util.find_spec(name) is None:
            return f"needs {name}; `pip install -e '.[test]'` installs it"
    for feature, refusal in FEATURES.items():
        if re.search(f"^E .*{refusal}", failure, re.MULTILINE):
            return f"needs a build with {feature}; `scripts/test` makes one"
    return None


def skip_if_something_is_missing(report, path):
    if report.failed and (reason := what_is_missing(report.longreprtext)):
        report.outcome, report.longrepr = "skipped", (str(path), 1, reason)
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return skip_if_something_is_missing((yield), collector.path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return skip_if_something_is_missing((yield), item.path)
