"""The frames, vectors and dyadics of `physics.mechanics`.

A frame is related to others, so all that are connected are stored together, as one `Frames`. A frame is its place among those.

SymPy tells frames apart by their identity. So that a vector that is loaded can be used with others, loading gives the frames
that this process last converted or loaded with the same names and motion, if they still have those.
"""

import contextlib
from typing import Any
from weakref import WeakValueDictionary

import sympy
from sympy.physics.vector import CoordinateSym, Dyadic, ReferenceFrame, Vector

from .. import _native
from .._describe import Call, refuse
from .._errors import UnsupportedError

FAMILY = "sympy.physics.vector."
CLASSES = (ReferenceFrame, Vector, Dyadic, CoordinateSym)
# For the address of some `Frames`, one of them.
_LIVING: WeakValueDictionary[str, Any] = WeakValueDictionary()


class Frames(tuple[Any, ...]):
    """Connected frames, in the order in which they were made."""


def _neighbours(frame: Any) -> list[Any]:
    motions = [*frame._ang_vel_dict.items(), *frame._ang_acc_dict.items()]
    return [
        *frame._dcm_dict,
        *(other for other, _ in motions),
        *(basis for _, vector in motions for _, basis in vector.args),
    ]


def _connected(start: Any) -> Frames:
    found, waiting = {start}, [start]
    while waiting:
        new = set(_neighbours(waiting.pop())) - found
        found |= new
        waiting += new
    return Frames(sorted(found, key=lambda frame: frame.index))


def _describe_frame(frame: Any, places: dict[Any, int]) -> list[Any]:
    def motions(relative: dict[Any, Any]) -> list[Any]:
        return [
            [places[other], [[matrix, places[basis]] for matrix, basis in vector.args]]
            for other, vector in relative.items()
        ]

    if type(frame) is not ReferenceFrame:
        raise refuse(frame)
    names = [frame.name, [*frame.indices], [*frame.latex_vecs], [it.name for it in frame.varlist]]
    has_own_indices = frame.str_vecs[0] != f"{frame.name}.x"
    rotations = [[places[other], matrix] for other, matrix in frame._dcm_dict.items()]
    return [
        *names,
        int(has_own_indices),
        rotations,
        motions(frame._ang_vel_dict),
        motions(frame._ang_acc_dict),
    ]


def _graph(frames: Frames) -> _native.Term:
    for frame in frames:
        motions = [*frame._ang_vel_dict.values(), *frame._ang_acc_dict.values()]
        matrices = [
            *frame._dcm_dict.values(),
            *(matrix for vector in motions for matrix, _ in vector.args),
        ]
        if any(_has_coordinates(matrix) for matrix in matrices):
            raise refuse(frame, "its motion depends on the coordinates of a frame")
    places = {frame: place for place, frame in enumerate(frames)}
    return _native.convert(
        Call(f"{FAMILY}Frames", *(_describe_frame(frame, places) for frame in frames)), False
    )


def _living(new: Frames) -> Frames:
    graph = _graph(new)
    if (known := _LIVING.get(graph.address)) is not None:
        with contextlib.suppress(UnsupportedError):
            if _graph(frames := _connected(known)) == graph:
                return frames
    _LIVING[graph.address] = new[0]
    return new


class Encoder:
    """Lives for one conversion, in which no frame changes."""

    def __init__(self) -> None:
        self._described: dict[Any, Call | None] = {}
        self._graphs: set[_native.Term] = set()

    def frame(self, frame: Any) -> Call:
        if frame not in self._described:
            frames = _connected(frame)
            places = {other: place for place, other in enumerate(frames)}
            if not self._described.keys().isdisjoint(places):
                raise refuse(
                    frame, "its angular velocity is written in a frame that it is not oriented in"
                )
            self._described |= dict.fromkeys(places)
            graph = _graph(frames)
            if graph in self._graphs:
                raise refuse(
                    frame,
                    f"another frame is also named {frame.name!r}, and the two would become one",
                )
            self._graphs.add(graph)
            _LIVING[graph.address] = frame
            self._described |= {
                other: Call(f"{FAMILY}ReferenceFrame", graph, place)
                for other, place in places.items()
            }
        described = self._described[frame]
        assert described is not None
        return described

    def describe(self, value: Any) -> Call:
        if type(value) is Vector:
            return Call(
                f"{FAMILY}Vector", *([matrix, self.frame(frame)] for matrix, frame in value.args)
            )
        if type(value) is Dyadic:
            return Call(f"{FAMILY}Dyadic", *map(list, value.args))
        if type(value) is CoordinateSym:
            return Call(f"{FAMILY}CoordinateSym", self.frame(value.frame), value._id[1])
        return self.frame(value)


def _has_coordinates(matrix: Any) -> bool:
    waiting, seen = [*matrix], set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, CoordinateSym):
            return True
        if id(part) not in seen:
            seen.add(id(part))
            waiting += part.args
    return False


def _checked(value: Any, cls: Any) -> Any:
    if not isinstance(value, cls):
        raise TypeError(f"a {cls.__name__} was expected")
    return value


def _vector(parts: Any) -> Any:
    vector = Vector(0)
    vector.args = [
        (_checked(matrix, sympy.MatrixBase), _checked(frame, ReferenceFrame))
        for matrix, frame in parts
    ]
    return vector


def _frames(*descriptions: list[Any]) -> Frames:
    frames = Frames(
        ReferenceFrame(name, indices if has_own_indices else None, latexs, variables)
        for name, indices, latexs, variables, has_own_indices, *_ in descriptions
    )
    for frame, (*_, rotations, velocities, accelerations) in zip(frames, descriptions, strict=True):
        frame._dcm_dict.update(
            {frames[other]: _checked(matrix, sympy.MatrixBase) for other, matrix in rotations}
        )
        frame._dcm_cache.update(frame._dcm_dict)
        for relative, motions in [
            (frame._ang_vel_dict, velocities),
            (frame._ang_acc_dict, accelerations),
        ]:
            relative.update(
                {
                    frames[other]: _vector((matrix, frames[basis]) for matrix, basis in parts)
                    for other, parts in motions
                }
            )
    return frames


def build(short: str, args: list[Any]) -> Any:
    match short, args:
        case "Frames", _:
            return _living(_frames(*args))
        case "ReferenceFrame", [Frames() as frames, place]:
            return frames[place]
        case "CoordinateSym", [ReferenceFrame() as frame, place]:
            return frame.varlist[place]
        case "Vector", _:
            return _vector(args)
        case "Dyadic", _:
            dyadic = Dyadic(0)
            dyadic.args = [
                (_checked(size, sympy.Basic), _checked(left, Vector), _checked(right, Vector))
                for size, left, right in args
            ]
            return dyadic
    raise TypeError("these are not its parts")
