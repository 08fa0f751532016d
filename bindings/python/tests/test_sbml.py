"""SBML models, against the SBML Test Suite and libroadrunner."""

import collections
import os
import re
import tarfile
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import exprpack as xp

BY_NAME = re.compile(
    r"an event|an algebraic rule|a delay|a fast reaction|the package \w+|no kinetic law|is not defined"
)


def read(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {name.removeprefix("m/"): term for name, term in xp.read(path, prefix="m").items()}


def numbers(term):
    return np.array(xp.lambdify([], term)(), dtype=float)


def function_of(model, outputs):
    f, values = (
        xp.lambdify([model["time"], model["states"], model["parameters"]], outputs),
        numbers(model["values"]),
    )
    return lambda time, states: np.array(f(time, states, values), dtype=float)


def unpacked(corpus, archive):
    with tarfile.open(corpus / archive) as files:
        files.extractall(filter="data")
    return Path(archive.removesuffix(".tar.gz"))


def matches(model, case):
    lines = (case / f"{case.name}-settings.txt").read_text().splitlines()
    settings = {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
    variables, amounts, concentrations = (
        re.findall(r"\w+", settings[key]) for key in ["variables", "amount", "concentration"]
    )
    expected = np.genfromtxt(case / f"{case.name}-results.csv", delimiter=",", skip_header=1)
    times, first = expected[:, 0], numbers(model["initial"])
    absolute, relative = float(settings["absolute"]), float(settings["relative"])
    states = np.zeros((0, len(times)))
    if len(first):
        options = {"rtol": 1e-10, "atol": absolute * 1e-5, "max_step": times[-1] / 200}
        states = solve_ivp(
            function_of(model, model["rhs"]), (0, times[-1]), first, "LSODA", times, **options
        ).y
    folders = [
        "amounts" if id in amounts else "concentrations" if id in concentrations else "observables"
        for id in variables
    ]
    outputs = [
        model.get(f"{folder}/{id}", model[f"observables/{id}"])
        for folder, id in zip(folders, variables, strict=True)
    ]
    found = function_of(model, outputs)(times, states).T
    return np.allclose(found, expected[:, 1:], relative, absolute, equal_nan=True)


def test_each_case_of_the_suite_matches_at_each_level_or_is_refused_by_name(corpus):
    suite = unpacked(corpus, "sbml-cases.tar.gz")
    core, counts, faults = (suite / "core.txt").read_text().split(), collections.Counter(), []
    for case in sorted(path for path in suite.iterdir() if path.is_dir()):
        verdicts = {}
        for path in sorted(case.glob("*-sbml-l*.xml")):
            try:
                model = read(path)
            except xp.ParseError as error:
                is_allowed = case.name not in core and BY_NAME.search(str(error))
                verdict = "refused" if is_allowed else str(error)
            else:
                key = tuple(sorted(model.items()))
                verdict = verdicts[key] = verdicts.get(key) or (
                    "matches" if matches(model, case) else "differs"
                )
            counts[case.name in core, verdict] += 1
            faults += [] if verdict in ("matches", "refused") else [f"{path.name}: {verdict}"]
    print(counts)
    assert faults == [] and len(core) == 509


def agrees_with_roadrunner(roadrunner, model, path):
    """On the first values and their rates, and on the rates at another time and state."""
    peer = roadrunner.RoadRunner(str(path))
    ids = [str(state.value) for state in model["states"].args]
    changing = [name.removesuffix("'") for name in peer.getRatesOfChangeNamedArray().colnames]
    # Its name for a concentration has brackets.
    is_concentration = [model.get(f"concentrations/{id}") == xp.symbol(id) for id in ids]
    names = [
        f"[{id}]" if has_brackets else id
        for id, has_brackets in zip(ids, is_concentration, strict=True)
    ]
    # It has the rate of the amount even for a species whose rule is about its concentration.
    rates, first = [*model["rhs"].args], numbers(model["initial"])
    for place in np.flatnonzero(is_concentration):
        slopes = xp.gradient(model[f"amounts/{ids[place]}"], [*model["states"].args, model["time"]])
        rates[place] = sum(
            slope * rate
            for slope, rate in zip(slopes.args, [*model["rhs"].args, 1], strict=True)
            if slope.value != 0
        )
    rates = function_of(model, rates)
    is_right = np.allclose(first, [peer[name] for name in names], 1e-9, 0, equal_nan=True)
    moves = np.array([id in changing for id in ids])
    shift = np.random.default_rng(1).uniform(0, 0.5, len(ids)) * np.where(
        first, first, np.median(abs(first))
    )
    ours, theirs = [], []
    for time, states in [(0.0, first), (0.3, first + moves * shift)]:
        peer.model.setTime(time)
        # Compartments come first, since a concentration is set through the size.
        for name, state in zip(names, states, strict=True):
            peer[name] = state
        by_id = dict(zip(changing, peer.getRatesOfChange(), strict=True))
        theirs += [by_id.get(id, 0) for id in ids]
        ours += [*rates(time, states)]
    # In a steady state a rate is only what rounding leaves.
    scale = max(map(abs, filter(np.isfinite, theirs)), default=0)
    return is_right and np.allclose(ours, theirs, 1e-7, 1e-12 * scale, equal_nan=True)


def test_the_sample_agrees_with_roadrunner():
    roadrunner = pytest.importorskip("roadrunner")
    assert agrees_with_roadrunner(
        roadrunner, read("fixtures/samples/cell.xml"), "fixtures/samples/cell.xml"
    )


def test_published_models_agree_with_roadrunner_or_are_refused_by_name(corpus):
    roadrunner = pytest.importorskip("roadrunner")
    paths, verdicts = sorted(unpacked(corpus, "biomodels.tar.gz").glob("*.xml")), {}
    for path in paths if "EXPRPACK_WHOLE" in os.environ else paths[::12]:
        try:
            model = read(path)
            verdict = (
                "agrees"
                if not model["states"].arity or agrees_with_roadrunner(roadrunner, model, path)
                else "differs"
            )
        except xp.ParseError as error:
            verdict = (BY_NAME.search(str(error)) or [str(error)])[0]
        except RuntimeError:
            verdict = "roadrunner fails"
        verdicts.setdefault(verdict, []).append(path.name)
    print({verdict: len(names) for verdict, names in verdicts.items()})
    assert {
        verdict: names
        for verdict, names in verdicts.items()
        if verdict not in ("agrees", "roadrunner fails") and not BY_NAME.fullmatch(verdict)
    } == {}
    assert len(verdicts["agrees"]) > 10
