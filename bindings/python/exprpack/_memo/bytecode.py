"""What a code object does and which variables it uses, whatever its place, comments and docstrings.

Bytecode is read and not source: it is what runs, and `python -c` and notebooks have no file.
"""

import dis
import inspect
import marshal
import sys
from bisect import bisect_left
from dataclasses import dataclass, field
from hashlib import blake2b
from types import CodeType
from typing import Any, NamedTuple

_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_NAMED = {*dis.hasname, *dis.haslocal, *dis.hasfree}
# These come and go with the layout of lines, or with what else the same file imports.
_PADDING = {"NOP", "EXTENDED_ARG", "PUSH_NULL", "NOT_TAKEN"}
_SYNONYMS = {"LOAD_METHOD": "LOAD_ATTR", "LOAD_FAST_BORROW": "LOAD_FAST"}
# Python fuses two steps only if they are on one line.
_FUSED = {
    "LOAD_FAST_LOAD_FAST": ("LOAD_FAST", "LOAD_FAST"),
    "LOAD_FAST_BORROW_LOAD_FAST_BORROW": ("LOAD_FAST", "LOAD_FAST"),
    "STORE_FAST_LOAD_FAST": ("STORE_FAST", "LOAD_FAST"),
    "STORE_FAST_STORE_FAST": ("STORE_FAST", "STORE_FAST"),
}
_CLASS_TRIVIA = {"__doc__", "__firstlineno__"}
_FLAGS = (
    inspect.CO_VARARGS
    | inspect.CO_VARKEYWORDS
    | inspect.CO_GENERATOR
    | inspect.CO_COROUTINE
    | inspect.CO_ASYNC_GENERATOR
)
_GLOBAL_LOADS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}
_CELL_LOADS = {"LOAD_DEREF", "LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF"}
# Methods of containers, files and queues that give nothing of the content back.
_WRITERS = {
    *("append", "appendleft", "extend", "insert", "add", "update", "clear"),
    *("write", "flush", "put", "put_nowait", "set"),
}
_CACHED_SUMMARIES = 1 << 16


class Step(NamedTuple):
    name: str
    argument: Any
    offset: int
    # How much it adds to the stack, or None for a jump.
    effect: int | None


@dataclass
class Uses:
    """How code uses one variable."""

    # The attributes that follow each load: `a.b.c(1)` has ("b", "c").
    paths: set[tuple[str, ...]] = field(default_factory=set)
    # False if every use is like `log.append(x)` or `count += 1`, which no result can depend on.
    is_read: bool = False

    def merge(self, other: "Uses") -> None:
        self.paths |= other.paths
        self.is_read |= other.is_read


class Import(NamedTuple):
    """An import inside a function, and what is used of the module that it gives."""

    module: str
    level: int
    names: tuple[str, ...]
    paths: tuple[tuple[str, ...], ...]


@dataclass
class Summary:
    """A code object together with those nested in it."""

    digest: bytes
    globals: dict[str, Uses]
    variables: dict[str, Uses]
    imports: list[Import]
    # Those that it assigns to, as in `f.calls += 1`, and those whose value it uses.
    written_attributes: set[str]
    read_attributes: set[str]


_summaries: dict[int, tuple[CodeType, Summary]] = {}


def summary(code: CodeType) -> Summary:
    """Worked out once for each code object."""
    known = _summaries.get(id(code))
    if known is None:
        if len(_summaries) >= _CACHED_SUMMARIES:
            _summaries.clear()
        known = _summaries[id(code)] = code, _summarize(code)
    return known[1]


def _steps(code: CodeType) -> list[Step]:
    steps: list[Step] = []
    for instruction in dis.get_instructions(code):
        opcode, name, offset = instruction.opcode, instruction.opname, instruction.offset
        argument: Any = instruction.arg
        effect = None if opcode in _JUMPS else dis.stack_effect(opcode, argument)
        if opcode in dis.hasconst:
            argument = code.co_consts[argument]
        elif opcode in _JUMPS or opcode in _NAMED:
            argument = instruction.argval
        if name in _FUSED:
            for part, variable in zip(_FUSED[name], argument, strict=True):
                steps.append(Step(part, variable, offset, 1 if part == "LOAD_FAST" else -1))
        elif name == "STORE_NAME" and argument in _CLASS_TRIVIA and _is_constant(steps[-1]):
            steps.pop()
        else:
            steps.append(Step(_SYNONYMS.get(name, name), argument, offset, effect))
    return steps


def _is_constant(step: Step) -> bool:
    return step.name in ("LOAD_CONST", "LOAD_SMALL_INT")


def _constant(value: Any) -> Any:
    """A form that `marshal` writes alike in every process."""
    if isinstance(value, CodeType):
        return ["code", summary(value).digest]
    if isinstance(value, frozenset):
        return ["set", *sorted(marshal.dumps(_constant(part), 2) for part in value)]
    if isinstance(value, slice):
        return ["slice", value.start, value.stop, value.step]
    return tuple(map(_constant, value)) if isinstance(value, tuple) else value


def _digest(code: CodeType, steps: list[Step]) -> bytes:
    kept = [step for step in steps if step.name not in _PADDING]
    offsets = [step.offset for step in kept]
    body = [
        (name, bisect_left(offsets, argument) if effect is None else _constant(argument))
        for name, argument, _, effect in kept
    ]
    handlers = [
        (*(bisect_left(offsets, place) for place in handler[:3]), *handler[3:])
        for handler in getattr(dis.Bytecode(code), "exception_entries", ())
    ]
    counts = code.co_posonlyargcount, code.co_argcount, code.co_kwonlyargcount
    signature = counts, code.co_varnames, code.co_flags & _FLAGS
    whole = sys.implementation.cache_tag, signature, body, handlers
    return blake2b(marshal.dumps(whole, 2), digest_size=32).digest()


def _copies(step: Step, depth: int) -> bool:
    """Whether the step copies the top `depth` values, as `a.b += 1` and `a[b] += 1` begin."""
    older_name = "DUP_TOP" if depth == 1 else "DUP_TOP_TWO"
    return step.name == older_name or (step.name, step.argument) == ("COPY", depth)


def _only_updates(steps: list[Step], start: int) -> bool:
    """Whether the variable that `steps[start]` loads is only assigned to, or has a part assigned to.

    It follows the stack to the end of the statement. Any shape that it does not know is a read.
    """
    load = steps[start]
    height, is_augmented = load.effect or 0, False
    for index in range(start + 1, len(steps)):
        step = steps[index]
        if step.name == "STORE_ATTR":
            return height == 1 + is_augmented
        if step.name == "STORE_SUBSCR":
            return height == 2 + is_augmented
        if step.name.startswith("STORE_"):
            is_same = (
                step.name == load.name.replace("LOAD", "STORE") and step.argument == load.argument
            )
            is_sum = steps[index - 1].name.startswith(("BINARY_OP", "BINARY_ADD", "INPLACE_"))
            return is_same and is_sum and height == 1 and not is_augmented
        is_augmented |= height <= 2 and _copies(step, height)
        moves_values = step.name.startswith(("SWAP", "ROT_", "COPY", "DUP_", "UNPACK_"))
        ends_statement = step.name.startswith(("RETURN_", "YIELD_", "RAISE_"))
        if step.effect is None or ends_statement or moves_values and not is_augmented:
            return False
        height += step.effect
        if height <= 0:
            return False
    return False


def _use_at(steps: list[Step], start: int) -> Uses:
    end = start + 1
    while steps[end].name == "LOAD_ATTR":
        end += 1
    path = tuple(step.argument for step in steps[start + 1 : end])
    is_written = len(path) == 1 and path[0] in _WRITERS or _only_updates(steps, start)
    return Uses({path}, is_read=not is_written)


def _imports(steps: list[Step], found: Summary) -> list[Import]:
    def paths_after(store: Step) -> list[tuple[str, ...]]:
        is_local = store.name in ("STORE_FAST", "STORE_DEREF")
        return sorted(found.variables.get(store.argument, Uses()).paths) if is_local else [()]

    imports = []
    for index, step in enumerate(steps):
        if step.name != "IMPORT_NAME":
            continue
        level, names = steps[index - 2].argument, steps[index - 1].argument or ()
        stores = (later for later in steps[index:] if later.name.startswith("STORE_"))
        if names:
            bound = zip(names, stores, strict=False)
            paths = [(name, *path) for name, store in bound for path in paths_after(store)]
        else:
            # `import a.b` binds `a`, and `import a.b as c` binds `a.b`.
            is_renamed = steps[index + 1].name == "IMPORT_FROM"
            prefix = step.argument.split(".")[1:] if is_renamed else []
            paths = [(*prefix, *path) for path in paths_after(next(stores))]
        imports.append(Import(step.argument, level, names, tuple(paths)))
    return imports


def _summarize(code: CodeType) -> Summary:
    steps = _steps(code)
    found = Summary(_digest(code, steps), {}, {}, [], set(), set())
    steps = [step for step in steps if step.name not in ("NOP", "EXTENDED_ARG")]
    cells = {*code.co_freevars, *code.co_cellvars}
    for index, (name, argument, *_) in enumerate(steps):
        if name in _GLOBAL_LOADS:
            found.globals.setdefault(argument, Uses()).merge(_use_at(steps, index))
        # A cell is loaded as a local only to be handed to nested code.
        elif name in _CELL_LOADS or name.startswith("LOAD_FAST") and argument not in cells:
            found.variables.setdefault(argument, Uses()).merge(_use_at(steps, index))
        elif name == "STORE_ATTR":
            found.written_attributes.add(argument)
        elif name == "LOAD_ATTR" and not _copies(steps[index - 1], 1):
            found.read_attributes.add(argument)
    if "__class__" in code.co_freevars:
        # `super()` reads it without a step of its own.
        found.variables["__class__"] = Uses({()}, is_read=True)
    for nested in code.co_consts:
        if isinstance(nested, CodeType):
            _merge_nested(found, nested)
    found.imports += _imports(steps, found)
    return found


def _merge_nested(outer: Summary, code: CodeType) -> None:
    inner = summary(code)
    for name, uses in inner.globals.items():
        # A class body reads the module's name only to note where the class was made.
        if name != "__name__" or code.co_flags & inspect.CO_OPTIMIZED:
            outer.globals.setdefault(name, Uses()).merge(uses)
    for name in code.co_freevars:
        outer.variables.setdefault(name, Uses()).merge(inner.variables.get(name, Uses()))
    outer.imports += inner.imports
    outer.written_attributes |= inner.written_attributes
    outer.read_attributes |= inner.read_attributes
