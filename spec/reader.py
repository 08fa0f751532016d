"""A reader of packs and stores, written from the specification alone: reader.py FILE [NAME]."""

import math
import mmap
import re
import struct
import sys
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

PACK, STORE = b"\x89EXPK\r\n\x1a", b"\x89EXDB\r\n\x1a"
COMMIT = int.from_bytes(b"\0COMMIT\0", "little")
SMALL, SYMBOL, STRING, BUILTIN, REFERENCE, CALL = range(1, 7)
FLOAT, POSITIVE, NEGATIVE, LONG_SYMBOL, LONG_STRING = range(7, 12)
M20, M31, M32, M64 = 2**20 - 1, 2**31 - 1, 2**32 - 1, 2**64 - 1
HIDDEN = re.compile(
    r"[\x00-\x1f\x7f-\x9f\xad\u034f\u061c\u115f\u1160\u180b-\u180f\u200b-\u200f\u2028-\u202e"
    r"\u2060-\u206f\u3164\ufe00-\ufe0f\ufeff\uffa0\ufff9-\ufffb\ufffe\uffff\U000e0000-\U000e0fff]"
)
FUNCTION = re.compile(
    "a?(sin|cos|tan|cot|sec|csc)h?|arc(sin|cos|tan)h?|atan2|arctan2"
    "|exp|ln|log|log2|log10|sqrt|abs|min|max|floor|ceil|sign"
)
ROWS = Path(__file__).resolve().with_name("builtins.tsv").read_text("utf-8").splitlines()
BUILTINS = {int(number): name for number, name in map(str.split, ROWS)}
RESERVED = {"pi"} | {name for number, name in BUILTINS.items() if number <= 414}

# BLAKE3 starts as SHA-256 does, from the fractions of the square roots of the first primes.
IV = [math.isqrt(prime << 64) & M32 for prime in (2, 3, 5, 7, 11, 13, 17, 19)]
PERMUTATION = (2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8)
COLUMNS = [(0, 4, 8, 12), (1, 5, 9, 13), (2, 6, 10, 14), (3, 7, 11, 15)]
DIAGONALS = [(0, 5, 10, 15), (1, 6, 11, 12), (2, 7, 8, 13), (3, 4, 9, 14)]
CHUNK_START, CHUNK_END, PARENT, ROOT = 1, 2, 4, 8


def compress(state: list[int], block: bytes, counter: int, flags: int) -> list[int]:
    v = [*state, *IV[:4], counter & M32, counter >> 32, len(block), flags]
    m = list(struct.unpack("<16I", block.ljust(64, b"\0")))
    for _ in range(7):
        for i, (a, b, c, d) in enumerate(COLUMNS + DIAGONALS):
            for word, r, s in (m[2 * i], 16, 12), (m[2 * i + 1], 8, 7):
                v[a] = (v[a] + v[b] + word) & M32
                x = v[d] ^ v[a]
                v[d] = (x >> r | x << 32 - r) & M32
                v[c] = (v[c] + v[d]) & M32
                x = v[b] ^ v[c]
                v[b] = (x >> s | x << 32 - s) & M32
        m = [m[i] for i in PERMUTATION]
    return [v[i] ^ v[i + 8] for i in range(8)]


def blake3(data: bytes | memoryview) -> bytes:
    level = []
    for counter, start in enumerate(range(0, len(data) or 1, 1024)):
        chunk, state = bytes(data[start : start + 1024]), IV
        for at in range(0, len(chunk) or 1, 64):
            flags = 0 if at else CHUNK_START
            if at + 64 >= len(chunk):
                flags |= CHUNK_END | (ROOT if len(data) <= 1024 else 0)
            state = compress(state, chunk[at : at + 64], counter, flags)
        level.append(struct.pack("<8I", *state))
    while len(level) > 1:  # Carrying an odd one up gives the left-full tree.
        flags = PARENT | (ROOT if len(level) == 2 else 0)
        pairs = [b"".join(level[i : i + 2]) for i in range(0, len(level), 2)]
        level = [struct.pack("<8I", *compress(IV, p, 0, flags)) if p[32:] else p for p in pairs]
    return level[0]


class Refusal(Exception):
    """Its arguments are the kind of error and the cause."""


def need(holds: object, cause: str, kind: str = "damaged") -> None:
    if not holds:
        raise Refusal(kind, cause)


def chain(state: int, words: Iterable[int]) -> int:
    for word in words:
        product = (state ^ word) * 0x9E3779B97F4A7C15
        state = product & M64 ^ product >> 64
    return state


def to_bytes(words: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(words)}Q", *words)


def digest(message: bytes) -> bytes:
    return blake3(message + bytes(-len(message) % 64))


def unpad(padded: bytes, length: int) -> bytes:
    need(length <= len(padded) and not any(padded[length:]), "wrong length or padding")
    return padded[:length]


def utf8(raw: bytes) -> str:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        raise Refusal("damaged", "text is not UTF-8") from None


def check_name(name: str) -> None:
    need(len(name.encode()) <= 4096 and not HIDDEN.search(name), "invalid name")


def check_features(raw: bytes) -> None:
    for at in range(0, len(raw), 16):
        name = raw[at + 1 : at + 16].rstrip(b"\0")
        need(raw[at] == ord("W"), f"needs the feature {repr(name)[1:]}", "unknown-feature")
        need(name.isascii() and 0 not in name, "invalid name of a feature")


class Node(NamedTuple):
    tag: int
    value: int | float | str
    address: bytes = b""  # Empty for an inline atom, which its parent hashes as a word.
    height: int = 0
    children: Sequence[int] = ()  # Inline words or references, so the objects do not nest.


def inline_atom(word: int) -> Node:
    tag = word & 15
    need(SMALL <= tag <= BUILTIN, f"tag {tag} does not start a term")
    if tag == SMALL:
        return Node(tag, (word >> 4) - (word >> 63 << 60))
    if tag == BUILTIN:
        need(word <= M32, "high bits in a built-in")
        return Node(tag, word >> 4)
    return Node(tag, utf8(unpad(to_bytes([word])[1:], word >> 4 & 15)))


def long_atom(shape: int, body: Sequence[int]) -> Node:
    tag, raw = shape & 15, unpad(to_bytes(body), shape >> 4)
    need(len(raw) >= 8, "long atom of under 8 bytes")
    value: int | float | str
    if tag == FLOAT:
        need(len(raw) == 8, "float of over 8 bytes")
        value = float(struct.unpack("<d", raw)[0])
        need(not math.isnan(value) or body[0] == 0x7FF8 << 48, "a second NaN")
    elif tag in (POSITIVE, NEGATIVE):
        value = int.from_bytes(raw, "little") * (1 if tag == POSITIVE else -1)
        need(raw[-1] and len(raw) <= 2**22 and not -(2**59) <= value < 2**59, "invalid big integer")
    else:
        value = utf8(raw)
    return Node(tag, value, digest(to_bytes([shape, *body])))


def float_text(value: float) -> str:
    if not math.isfinite(value):
        return repr(value).replace("inf", "%inf").replace("nan", "%nan")
    shortest = Decimal(repr(value))
    if value == 0 or 1e-5 <= abs(value) < 1e16:
        return f"{shortest:f}"
    return f"{shortest:e}".replace("+", "")


def quoted(text: str, quote: str) -> str:
    for plain, letter in zip(f"\\{quote}\n\r\t", f"\\{quote}nrt", strict=True):
        text = text.replace(plain, "\\" + letter)
    text = HIDDEN.sub(lambda m: re.sub("(....)", r"\\u\1", m[0].encode("utf-16-be").hex()), text)
    return quote + text + quote


def atom_text(atom: Node, is_head: bool) -> str:
    value = atom.value
    if isinstance(value, str):
        if atom.tag in (STRING, LONG_STRING):
            return quoted(value, '"')
        bare = value.isidentifier() and "\xb7" not in value and not HIDDEN.search(value)
        taken = value in RESERVED or (is_head and FUNCTION.fullmatch(value))
        return value if bare and not taken else quoted(value, "`")
    if atom.tag == BUILTIN:
        return ("" if value <= 414 else "%") + BUILTINS.get(int(value), str(value))
    # Unlike str, Decimal has no cap on the digits of an integer.
    text = float_text(value) if isinstance(value, float) else str(Decimal(value))
    return f"({text})" if is_head else text


class Terms:
    """The nodes read so far. Everywhere, a term is an inline atom or a reference to one."""

    def __init__(self, data: bytes | memoryview) -> None:
        self.data = data
        self.nodes: dict[int, Node] = {}
        self.roots: dict[str, int] = {}

    def words(self, at: int, count: int, end: int) -> tuple[int, ...]:
        need(0 <= at <= at + count <= end <= len(self.data) // 8, f"word {at} is out of bounds")
        return struct.unpack_from(f"<{count}Q", self.data, 8 * at)

    def node(self, term: int) -> Node:
        if term & 15 != REFERENCE:
            return inline_atom(term)
        need(term >> 24 in self.nodes, "reference to no earlier node")
        need(self.nodes[term >> 24].height == term >> 4 & M20, "reference with a wrong height")
        return self.nodes[term >> 24]

    def add(self, at: int, shape: int, body: Sequence[int]) -> int:
        if shape & 15 == CALL:
            children = [self.node(term) for term in body]
            height, arity = min(1 + max(child.height for child in children), M20), len(body) - 1
            need(arity < 2**28 and shape >> 24 == min(arity, 127), "call with a wrong arity")
            need(shape >> 4 & M20 == height, "call with a wrong height")
            items = [to_bytes([arity << 4 | CALL])]
            for term, child in zip(body, children, strict=True):
                items.append(to_bytes([5 if child.address else term]) + child.address)
            self.nodes[at] = Node(CALL, 0, digest(b"".join(items)), height, body)
        else:
            self.nodes[at] = long_atom(shape, body)
        return at << 24 | self.nodes[at].height << 4 | REFERENCE

    def nested(self, at: int, end: int, references: bool) -> tuple[int, int]:
        """Returns the nested term at `at`, and the offset just past it."""
        calls: list[tuple[int, int, int, list[int], list[int]]] = []
        while True:
            start, (term,) = at, self.words(at, 1, end)
            if not CALL <= term & 15 <= LONG_STRING:
                need(references or term & 15 != REFERENCE, "reference where none may be")
                self.node(term)
                at += 1
            else:
                shape, size = term & M31, term >> 32
                need(not term >> 31 & 1, "flag in a nested term")
                if shape & 15 == CALL:
                    arity = shape >> 24
                    if arity == 127:
                        (arity,) = self.words(at + size - 1, 1, end)
                    calls.append((at, term, arity, [], []))
                    at += 1
                    continue
                need(size == 1 + ((shape >> 4) + 7) // 8, "atom with a wrong size")
                term, at = self.add(at, shape, self.words(at + 1, size - 1, end)), at + size
            while calls:
                parent, header, arity, children, distances = calls[-1]
                children.append(term)
                distances.append(start - parent)
                if len(children) <= arity:
                    break
                tail = distances[9::8] + ([arity] if arity >= 127 else [])
                need(list(self.words(at, len(tail), end)) == tail, "wrong offsets of arguments")
                start, at, term = parent, at + len(tail), self.add(parent, header & M31, children)
                need(at - start == header >> 32, "call with a wrong size")
                calls.pop()
            else:
                return term, at

    def flat(self) -> int:
        term, at = self.nested(0, len(self.data) // 8, references=False)
        need(8 * at == len(self.data), "words after the term")
        return term

    def load(self, term: int) -> Node:
        return self.node(term)

    def address(self, term: int) -> str:
        return (self.load(term).address or digest(to_bytes([term]))).hex()

    def text(self, term: int) -> Iterator[str]:
        """Yields pieces, since sharing can make the call form far larger than memory."""
        self.load(term)
        todo: list[str | tuple[int, bool]] = [(term, False)]
        while todo:
            item = todo.pop()
            if isinstance(item, str):
                yield item
            elif (node := self.node(item[0])).tag != CALL:
                yield atom_text(node, is_head=item[1])
            else:
                head, *arguments = node.children
                listed: list[str | tuple[int, bool]] = []
                for argument in reversed(arguments):
                    listed += [", ", (argument, False)]
                todo += [")", *listed[1:], "(", (head, True)]


class Pack(Terms):
    def __init__(self, data: memoryview) -> None:
        super().__init__(data)
        need(len(data) >= 64, "shorter than the fixed parts", "truncated")
        _, version, length, count = self.words(0, 4, 4)
        need(len(data) >= 8 * length, "shorter than its stated length", "truncated")
        need(len(data) == 8 * length, "longer than its stated length")
        need(blake3(data[:-32]) == bytes(data[-32:]), "wrong checksum")
        at, directory, last = 4 + 2 * (version >> 32), length - 4 - count, None
        check_features(to_bytes(self.words(4, at - 4, length - 4)))
        for offset in self.words(directory, count, length):
            need(offset == at, "wrong directory")
            term, at = self.nested(at, directory, references=False)
            need(self.node(term).tag in (STRING, LONG_STRING), "name is not a string")
            name = str(self.node(term).value)
            self.nodes.pop(offset, None)  # No reference may point to a name.
            check_name(name)
            need(last is None or last < name, "names out of order")  # As UTF-8 sorts.
            self.roots[name], at = self.nested(at, directory, references=True)
            last = name
        need(at == directory, "gap before the directory")


class Store(Terms):
    def __init__(self, data: memoryview, fixed: bytes) -> None:
        super().__init__(data)
        need(len(fixed) == 192, "shorter than the fixed parts", "truncated")
        words = struct.unpack("<24Q", fixed)
        need(chain(0, words[:7]) == words[7], "wrong checksum of the header")
        need(words[1] == 1 and not any(words[3:7]), "reserved bits in the header")
        self.salt: int = words[2]
        self.end = self.current_end(words)
        m, lists = self.manifest(self.end)
        lists_at = self.end - 16 - len(lists)
        check_features(to_bytes(lists[len(lists) - 2 * m[12] :]))
        need(m[0] == COMMIT and m[1] == self.salt and m[2] and not m[13], "invalid manifest")
        need(m[5] % 8 == 0 and max(24, m[3]) <= m[5] <= m[6] <= lists_at, "misplaced commit")
        for i in range(4 * m[8], 4 * m[8] + 3 * m[9], 3):  # Oldest first, so the newest counts.
            start, entries, length = lists[i : i + 3]
            need(start >= 24 and start + length <= lists_at, "run outside the commits")
            self.read_names(start, entries, start + length)
        self.roots = {name: term for name, term in self.roots.items() if term}

    def manifest(self, end: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        m = self.words(end - 16, 16, end)
        size = 4 * m[8] + 3 * sum(m[9:12]) + 2 * m[12]
        need(end % 8 == 0 and size <= min(2048, end - 40), "misplaced manifest or lists")
        lists = self.words(end - 16 - size, size, end)
        need(chain(self.salt, [end, *lists, *m[:15]]) == m[15], "wrong checksum of the manifest")
        return m, lists

    def current_end(self, fixed: tuple[int, ...]) -> int:
        slots = {at: fixed[at : at + 8] for at in (8, 16)}
        good = [s for at, s in slots.items() if chain(self.salt, [at, *s[:7]]) == s[7]]
        sequence, end, checksum, *zeros = max(good)[:7] if good else [0] * 7
        if len(good) < 2:
            for later in range(len(self.data) // 64 * 8, max(end, 32), -8):
                try:
                    m, _ = self.manifest(later)
                    if chain(self.salt, self.words(m[5], later - 2 - m[5], later)) == m[14]:
                        return later
                except Refusal:
                    continue  # Most places hold no manifest.
        need(good, "no good slot and no whole commit")
        need(8 * end <= len(self.data), "ends before its commit does", "truncated")
        m, _ = self.manifest(end)
        need((m[2], m[15]) == (sequence, checksum) and not any(zeros), "slot and manifest differ")
        return end

    def read_names(self, start: int, entries: int, end: int) -> None:
        last = ""  # Which also refuses the empty name.
        for index, distance in enumerate(self.words(start, entries, end)):
            first, term = self.words(start + distance, 2, end)
            length = first & M32
            key = self.words(start + distance + 2, (length + 7) // 8, end)
            check = chain(self.salt, [0, start + index, length, term, *key]) >> 32
            need(distance >= entries and check == first >> 32, "wrong check of a name")
            name = utf8(unpad(to_bytes(key), length))
            check_name(name)
            need(last < name, "names empty or out of order")
            need(term & 15 != REFERENCE or term >> 24 < start, "name refers past its run")
            self.roots[name], last = term, name

    def record(self, at: int) -> tuple[int, tuple[int, ...], bytes]:
        (header,) = self.words(at, 1, self.end)
        shape, flag, first = header & M31, header >> 31 & 1, at + 1
        need(at >= 24 and CALL <= shape & 15 <= LONG_STRING, f"no record at word {at}")
        count = 1 + (shape >> 24) if shape & 15 == CALL else ((shape >> 4) + 7) // 8
        if shape & 15 == CALL and shape >> 24 == 127:
            count, first = 1 + self.words(first, 1, self.end)[0], first + 1
        rest = self.words(first, count + 4 * flag, self.end)
        upper = chain(self.salt, [shape, *rest, at << 1 | flag]) >> 32
        need(upper == header >> 32, f"wrong check of the record at word {at}")
        return shape, rest[:count], to_bytes(rest[count:])

    def load(self, term: int) -> Node:
        records, todo = {}, [(term, self.end)]
        while todo:
            word, parent = todo.pop()
            if word & 15 == REFERENCE:
                at = word >> 24
                need(at < parent, "reference to no lower offset")
                if at not in self.nodes and at not in records:
                    shape, body, _ = records[at] = self.record(at)
                    if shape & 15 == CALL:
                        todo += [(child, at) for child in body]
        for at, (shape, body, stored) in sorted(records.items()):  # Children lie lower.
            self.add(at, shape, body)
            need(stored in (b"", self.nodes[at].address), f"wrong address at word {at}")
        return self.node(term)


def read(path: Path) -> Terms:
    with path.open("rb") as file:
        fixed = file.read(192)  # The slots must be read before the length is taken.
        # The extension says what the file should be; with any other, the signature does.
        signature = {".expk": PACK, ".exdb": STORE}.get(path.suffix)
        signature = signature or (STORE if fixed[:4] == STORE[:4] else PACK)
        need(fixed and signature.startswith(fixed[:8]), "wrong signature", "wrong-format")
        need(len(fixed) >= 12, "ends before the version", "truncated")
        version = int.from_bytes(fixed[8:12], "little")
        need(version == 1, f"version {version}", "unknown-version")
        data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    return Pack(data) if signature == PACK else Store(data, fixed)


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2):
        print("usage: reader.py FILE [NAME]", file=sys.stderr)
        return 2
    out = sys.stdout.buffer  # UTF-8, whatever the locale.
    try:
        terms = read(Path(arguments[0]))
        if len(arguments) == 1:
            roots = sorted(terms.roots.items())
            out.write("".join(f"{name}\t{terms.address(root)}\n" for name, root in roots).encode())
        elif (term := terms.roots.get(arguments[1])) is None:
            print(f"error: no root is named {arguments[1]!r}", file=sys.stderr)
            return 2
        else:
            out.writelines(piece.encode() for piece in terms.text(term))
            out.write(f"\n{terms.address(term)}\n".encode())
        out.flush()
    except Refusal as refusal:
        print("error", *refusal.args, sep=": ", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
