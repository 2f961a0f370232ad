"""The standard vector unit, an element at a time, compiled by Numba. It is the reference."""

from types import FunctionType
from typing import Any

import numpy as np

from simd_emu.cpu import meanings
from simd_emu.cpu import rows as row
from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, generated, inlined, int32s, int64s
from simd_emu.host.state import Stop
from simd_emu.rvv import families as f
from simd_emu.rvv import rules
from simd_emu.rvv.accesses import access
from simd_emu.rvv.registers import get, is_active, ones_of, put, register
from simd_emu.rvv.rules import BIT

WORD = 0xFFFF_FFFF
VECTOR, SCALAR, IMMEDIATE = (int(f.Source[name]) for name in ("VECTOR", "SCALAR", "IMMEDIATE"))

_RULES: dict[str, Any] = dict(vars(rules))
for _name in ("most_elements", "width_of", "group_of", "widest_group", "beats"):
    _RULES[_name] = inlined(FunctionType(_RULES[_name].__code__, _RULES))
most_elements, width_of, group_of, widest_group, beats = (
    _RULES[name] for name in ("most_elements", "width_of", "group_of", "widest_group", "beats")
)

_MEANINGS = list(dict.fromkeys(family.meaning or "0" for family in f.FAMILIES))
meaning = inlined(
    generated(
        "def meaning(number, a, ua, b, ub, c, d, lane, rm, bits):\n"
        + "".join(f"    if number == {n}: return int({text})\n" for n, text in enumerate(_MEANINGS))
        + "    return 0",
        "meaning",
        **meanings.FUNCTIONS,
    )
)

# For each encoding.
KIND, D, A, B, APART, STORES, LIMIT, CARRIES, MEANING, SOURCE, BY_ONE, SERIAL = range(12)
_FACTS = np.array(
    [
        (
            *(x.kind, x.d, x.a, x.b, x.apart, x.stores, x.limit, x.carries),
            *(_MEANINGS.index(x.meaning or "0"), each.source, each.is_by_one, each.is_serial),
        )
        for each in f.ENCODINGS
        for x in [each.family]
    ],
    np.int16,
)


@inlined
def configure(s: Pointer, x: Pointer, i: Pointer, word: int) -> None:
    vtype, wanted = word >> 20 & 0x7FF, x[i[row.RS1]] & WORD
    if word >> 30 == 3:
        vtype, wanted = vtype & 0x3FF, word >> 15 & 31
    else:
        vtype = x[i[row.RS2]] & WORD if word >> 31 else vtype
        if not i[row.RS1]:
            wanted = s[state.RVV_LENGTH] if i[row.RD] == row.DISCARD else WORD
    most = most_elements(vtype, s[state.RVV_VLEN])
    s[state.RVV_TYPE] = vtype if most else rules.ILLEGAL_TYPE
    s[state.RVV_LENGTH] = x[i[row.RD]] = min(wanted, most)


@inlined
def work_out(s: Pointer, word: int, e: int, sew: int, scalar: int) -> None:
    """Run an instruction of a family that has a meaning, an element at a time."""
    kind, limit, carries = _FACTS[e, KIND], _FACTS[e, LIMIT], _FACTS[e, CARRIES]
    d, a, b = register(s, word, 7), register(s, word, 20), register(s, word, 15)
    of_d, of_a = width_of(_FACTS[e, D], sew), width_of(_FACTS[e, A], sew)
    of_b, is_vector = width_of(_FACTS[e, B], sew), _FACTS[e, SOURCE] == VECTOR
    sign, rm, length = 1 << (8 << sew) - 1, s[state.RVV_CONTROL] >> 1 & 3, s[state.RVV_LENGTH]
    low, high = (-sign, sign - 1) if limit == f.SIGNED else (0, 2 * sign - 1)
    second = ((scalar & ones_of(sew)) ^ sign) - sign
    if kind != f.LANES:
        second = get(b, of_b, 0) if kind == f.REDUCE else 0
    for n in range(length):
        if not (carries or is_active(s, word, n)):
            continue
        first, carry = get(a, of_a, n), int(not word >> 25 & 1 and is_active(s, word, n))
        if kind == f.LANES and is_vector:
            second = get(b, of_b, n)
        value = meaning(
            _FACTS[e, MEANING], first, first & ones_of(of_a), second, second & ones_of(of_b), carry,
            get(d, of_d, n if kind == f.LANES else 0), n, rm, 8 << sew,
        )  # fmt: skip
        if limit and not low <= value <= high:
            value = min(max(value, low), high)
            s[state.RVV_CONTROL] |= 1
        if kind == f.REDUCE:
            second = value
        else:
            put(d, of_d, n, value)
            second += first * (kind != f.LANES)
    if kind == f.REDUCE and length:
        put(d, of_d, 0, second)


@inlined
def permute(s: Pointer, word: int, e: int, sew: int, scalar: int) -> None:
    kind, length, by_one = _FACTS[e, KIND], s[state.RVV_LENGTH], _FACTS[e, BY_ONE]
    d, a, b = register(s, word, 7), register(s, word, 20), register(s, word, 15)
    most, of_b = most_elements(s[state.RVV_TYPE], s[state.RVV_VLEN]), width_of(_FACTS[e, B], sew)
    distance, kept = 1 if by_one else scalar & WORD, 0
    for n in range(length):
        if not is_active(s, word, n) or (kind == f.COMPRESS and not get(b, BIT, n)):
            continue
        source, target = n + distance, n
        if kind == f.SLIDE_UP:
            source = n - distance
        elif kind == f.COMPRESS:
            source, target, kept = n, kept, kept + 1
        elif kind == f.GATHER:
            source = get(b, of_b, n) & ones_of(of_b) if _FACTS[e, SOURCE] == VECTOR else distance
        if by_one and not 0 <= source < length:
            put(d, sew, target, scalar)
        elif source >= 0:
            put(d, sew, target, get(a, sew, source) if source < most else 0)


@inlined
def search(s: Pointer, word: int, counting: bool) -> int:
    """How many bits of a mask are set, or else the first."""
    count, a = 0, register(s, word, 20)
    for n in range(s[state.RVV_LENGTH]):
        if is_active(s, word, n) and get(a, BIT, n):
            if not counting:
                return n
            count += 1
    return count if counting else -1


def rvv_unit(base: int, pc: int, unused: int) -> int:
    """Run a row. It gives the cycles beyond its COST, or minus why to stop, with nothing done."""
    s, x = int64s(base), int32s(base + 8 * state.REGISTERS)
    i = int32s(s[state.CODE] + 4 * row.COLUMNS * pc)
    word, e, vtype = i[row.OFFSET] & WORD, i[row.SIZE] + 0, s[state.RVV_TYPE]
    kind, sew, vlen = _FACTS[e, KIND], vtype >> 3 & 7, s[state.RVV_VLEN]
    if kind == f.CONFIGURE:
        configure(s, x, i, word)
        return 0
    shape, stores = _FACTS[e, D], _FACTS[e, STORES]
    group = widest_group(
        word, vtype, kind, shape, _FACTS[e, A], _FACTS[e, B], _FACTS[e, APART], stores
    )
    if group == rules.RESERVED:
        return -Stop.RESERVED_VECTOR.value
    scalar = x[i[row.RS1]] + 0
    if kind > f.CONFIGURE:
        cycles = access(
            base, word, kind, stores, width_of(shape, sew), group_of(shape, vtype),
            width_of(_FACTS[e, A], sew), scalar & WORD, x[i[row.RS2]],
        )  # fmt: skip
        return cycles if cycles < 0 else int(cycles + s[state.RVV_STARTUP])
    if _FACTS[e, SOURCE] != SCALAR:
        scalar = (word >> 15 & 31) - (word >> 14 & 32) * (_FACTS[e, SOURCE] == IMMEDIATE)
    d, a = register(s, word, 7), register(s, word, 20)
    if kind == f.MOVE_WHOLE:
        for n in range(vlen << group >> 5):
            put(d, 2, n, get(a, 2, n))
    elif kind == f.TO_SCALAR:
        x[i[row.RD]] = get(a, sew, 0)
    elif kind == f.FROM_SCALAR:
        if s[state.RVV_LENGTH]:
            put(d, sew, 0, scalar)
    elif kind in (f.COUNT, f.FIRST):
        x[i[row.RD]] = search(s, word, kind == f.COUNT)
    elif kind >= f.SLIDE_UP:
        permute(s, word, e, sew, scalar)
    else:
        work_out(s, word, e, sew, scalar)
    cycles = s[state.RVV_STARTUP] + beats(group, vlen, s[state.RVV_DATAPATH])
    return int(cycles + _FACTS[e, SERIAL] * s[state.RVV_ELEMENT] * s[state.RVV_LENGTH])
