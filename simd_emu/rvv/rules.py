"""Which instructions are reserved under which type, and what the others cost.

The translator calls these functions, and the unit compiles the same ones. So they are plain enough
for Numba. A width is the logarithm of an element's bytes, and a group that of its registers.
"""

from simd_emu.rvv.families import (
    CONFIGURE,
    FIXED,
    MASK,
    MOVE_WHOLE,
    NONE,
    SINGLE,
    SINGLE_WIDE,
    WHOLE,
)  # fmt: skip

BIT = -3  # the width of a mask's elements
WIDEST = 2
ILLEGAL_TYPE = 1 << 31
RESERVED = -9


def most_elements(vtype: int, vlen: int) -> int:
    """The most elements that a register group holds (VLMAX), or 0 if the unit lacks this type."""
    sew, lmul = vtype >> 3 & 7, (vtype & 3) - (vtype & 4)
    if vtype >> 8 or sew > WIDEST or lmul < sew - WIDEST:
        return 0
    return vlen << (lmul + 3) >> (sew + 6)


def width_of(shape: int, sew: int) -> int:
    if shape >= FIXED:
        return shape - FIXED
    if shape >= NONE:
        return BIT if shape == MASK else sew + (shape == SINGLE_WIDE)
    return sew + shape


def group_of(shape: int, vtype: int) -> int:
    if NONE <= shape < FIXED:
        return 0
    sew = vtype >> 3 & 7
    return (vtype & 3) - (vtype & 4) + width_of(shape, sew) - sew


def widest_group(
    word: int, vtype: int, kind: int, d: int, a: int, b: int, apart: int, stores: int
) -> int:
    """The widest register group among an instruction's operands, or else RESERVED.

    `d`, `a` and `b` are the operands' shapes.
    """
    vd, sew = word >> 7 & 31, vtype >> 3 & 7
    if kind == CONFIGURE:
        return 0
    fields = 1 + (word >> 29) if kind > CONFIGURE else 1
    if vtype >> 32:  # vstart: nothing here is ever interrupted
        return RESERVED
    if kind in (WHOLE, MOVE_WHOLE):
        count = fields if kind == WHOLE else 1 + (word >> 15 & 7)
        starts = vd if kind == WHOLE else vd | word >> 20
        return RESERVED if starts & (count - 1) else (count >> 1) - (count >> 3)
    if vtype & ILLEGAL_TYPE:
        return RESERVED
    widest, size = -3, fields << max(group_of(d, vtype), 0)
    is_group = d < NONE or d >= FIXED
    if size > 8 or vd + size > 32 or (not (vd or stores or word >> 25 & 1) and (is_group or apart)):
        return RESERVED
    for number in range(3):
        shape = d if number == 0 else a if number == 1 else b
        first = word >> (7 if number == 0 else 20 if number == 1 else 15) & 31
        width, group = width_of(shape, sew), group_of(shape, vtype)
        end = first + (1 << max(group, 0))
        if shape == NONE:
            continue
        if not (0 <= width <= WIDEST or shape == MASK) or group > 3 or first % (end - first):
            return RESERVED
        widest = max(widest, group if shape < SINGLE or shape >= FIXED else -3)
        if number and not stores and (is_group or d == MASK) and first < vd + size and vd < end:
            own = width_of(d, sew)
            lies_well = vd == first if own < width else group >= 0 and end == vd + size
            if apart or not (own == width or lies_well):
                return RESERVED
    return widest


def beats(group: int, vlen: int, datapath_bits: int) -> int:
    """The cycles that a group of registers takes through the datapath, whatever vl is."""
    return max(1, (vlen << (group + 3) >> 3) // datapath_bits)
