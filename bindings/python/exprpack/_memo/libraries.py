"""Tells installed libraries, which a key knows by their versions, from the user's own code."""

import importlib.util
import os
import re
import sys
from functools import cache
from hashlib import blake2b
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import FunctionType
from typing import Any

from .. import _native

MAIN_MODULES = ("__main__", "__mp_main__")
_STANDARD_LIBRARY = Path(os.__file__).parent
PYTHON = "python " + ".".join(map(str, sys.version_info[:3]))

_versions: dict[str, str | None] = dict.fromkeys(MAIN_MODULES)
_exports: dict[str, dict[int, tuple[Any, str]]] = {}


def version_of(module_name: object) -> str | None:
    """The release of the library that a module is part of, or None for the user's own module.

    It imports nothing. An editable install is the user's own, since its files lie elsewhere.
    """
    if not isinstance(module_name, str):
        return None
    if module_name not in _versions:
        package = module_name.partition(".")[0]
        if module_name == "exprpack":
            # Our own algorithms count, also in a checkout that has no release to go by.
            _versions[package] = f"{_find_version(package)} {_native.memo_versions()}"
        elif package == module_name:
            _versions[package] = _find_version(package)
        else:
            _versions[module_name] = version_of(package) or _compiled_version(module_name)
    return _versions[module_name]


def _places(package: str) -> list[Path] | None:
    """Its folders or its file; none if it is built into Python, and None if it is not found."""
    module = sys.modules.get(package)
    try:
        spec = getattr(module, "__spec__", None) if module else importlib.util.find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return None
    if spec.origin in ("built-in", "frozen"):
        return []
    return [
        Path(place) for place in spec.submodule_search_locations or [spec.origin] if place
    ] or None


def _find_version(package: str) -> str | None:
    places = _places(package)
    if places is None:
        return None
    is_standard = package in sys.stdlib_module_names and all(
        place.is_relative_to(_STANDARD_LIBRARY) for place in places
    )
    if is_standard or not places:
        return PYTHON
    releases = [_releases_in(place.parent, package) for place in places]
    if not all(releases):
        return _compiled_version(package)
    installed = ", ".join(sorted(release for found in releases for release in found))
    # An upgrade while this process runs changes the files, but not the code that it has loaded.
    loaded = getattr(sys.modules.get(package), "__dict__", {}).get("__version__")
    is_behind = isinstance(loaded, str) and f" {loaded};" not in installed
    return f"{installed}, loaded as {loaded}" if is_behind else installed


def _compiled_version(module_name: str) -> str | None:
    """The user's own extension module has no bytecode to follow, so its file stands for it."""
    file = getattr(sys.modules.get(module_name), "__file__", None)
    if not isinstance(file, str) or not file.endswith(tuple(EXTENSION_SUFFIXES)):
        return None
    return f"{module_name} {blake2b(Path(file).read_bytes()).hexdigest()}"


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


@cache
def _installs_in(folder: Path) -> list[Path]:
    # An `egg-info` elsewhere is left by the build of a project that is still being edited.
    is_site = folder.name in ("site-packages", "dist-packages")
    return [*folder.glob("*.dist-info"), *(folder.glob("*.egg-info") if is_site else [])]


def _files_of(install: Path, package: str) -> list[str]:
    lines = _read(install / "RECORD").splitlines()
    return [line for line in lines if line.startswith((f"{package}/", f"{package}."))]


def _releases_in(folder: Path, package: str) -> list[str]:
    installs = _installs_in(folder)
    owners = [it for it in installs if it.stem.partition("-")[0].lower() == package.lower()] or [
        it
        for it in installs
        if package in _read(it / "top_level.txt").split() or _files_of(it, package)
    ]
    return [_release(install, package) for install in owners if not _is_editable(install)]


def _is_editable(install: Path) -> bool:
    """Some tools link such a package into the folder of the installed ones."""
    return re.search(r'"editable": *true', _read(install / "direct_url.json")) is not None


def _release(install: Path, package: str) -> str:
    metadata = _read(install / "METADATA") or _read(install / "PKG-INFO")
    stated = re.search(r"^Version: *(\S+)", metadata, re.MULTILINE)
    release = f"{package} {stated[1] if stated else install.stem};"
    if not (install / "direct_url.json").exists():
        return release
    # What is installed from a folder or a repository changes while its number stays.
    hashed = sorted(line for line in _files_of(install, package) if "__pycache__" not in line)
    return f"{release} {blake2b(repr(hashed).encode(), digest_size=16).hexdigest()}"


def home_of(function: FunctionType) -> str | None:
    """The library's module whose file has this function's code. `__module__` may be a wrapped one's."""
    name = function.__globals__.get("__name__")
    if not isinstance(name, str) or version_of(name) is None:
        return None
    namespace = getattr(sys.modules.get(name), "__dict__", {})
    # A function that was sent to a worker has a copy of its globals.
    is_there = namespace is function.__globals__ or (
        namespace.get("__file__") == function.__code__.co_filename
    )
    return name if is_there else None


def look_up(module_name: object, qualified_name: str) -> Any:
    """What a loaded module has under a dotted name, or None. It imports and calls nothing."""
    found = sys.modules.get(module_name) if isinstance(module_name, str) else None
    for part in qualified_name.split("."):
        found = getattr(found, "__dict__", {}).get(part)
    return found


def exported_as(value: Any, module_name: str) -> str | None:
    """The name under which a library's module offers this very object, such as `numpy.sin`."""
    if module_name not in _exports:
        if module_name not in sys.modules or version_of(module_name) is None:
            return None
        offered = sorted(vars(sys.modules[module_name]).items(), reverse=True)
        _exports[module_name] = {id(it): (it, name) for name, it in offered if name[:1] != "_"}
    found = _exports[module_name].get(id(value))
    return found and f"{module_name}.{found[1]}"
