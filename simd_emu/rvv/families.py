"""The vector instructions, one row for each family of encodings.

In a meaning, `a` is an element of vs2, and `b` one of vs1, or rs1, or the immediate. `d` is what vd
holds, `c` the bit of v0, `lane` the element's number, and `rm` the rounding mode. `bits` is SEW.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

from simd_emu.host import language

# What the unit does with a family.
(
    LANES, REDUCE, TO_SCALAR, FROM_SCALAR, COUNT, FIRST, AROUND_FIRST, IOTA, SLIDE_UP, SLIDE_DOWN,
    GATHER, COMPRESS, MOVE_WHOLE, CONFIGURE,
    CONTIGUOUS, FIRST_ONLY, OF_MASK, WHOLE, STRIDED, INDEXED,
) = range(20)  # fmt: skip

# An operand's elements have SEW << its shape bits, or else its shape is one of these.
NONE, MASK, SINGLE, SINGLE_WIDE, FIXED = range(4, 9)  # FIXED + n has elements of 1 << n bytes
NO_LIMIT, SIGNED, UNSIGNED = range(3)  # how a result saturates


class Source(IntEnum):
    """Where the operand `b` comes from."""

    VECTOR, SCALAR, IMMEDIATE, UNSIGNED_IMMEDIATE, NOTHING = range(5)


@dataclass(frozen=True)
class Family:
    """Instructions that differ only in their operands' form. `forms` has a letter for each.

    They are v, x and i for OPIVV, OPIVX and OPIVI, u for OPIVI with no sign, and V and X for OPMVV
    and OPMVX.
    """

    name: str
    funct6: int
    forms: str
    meaning: str = ""
    kind: int = LANES
    d: int = 0
    a: int = 0
    b: int = 0
    limit: int = NO_LIMIT
    vm: int | None = None  # the one value that this bit may have
    selector: int | None = None  # what stands in the place of vs1
    apart: bool = False  # vd may overlap no source
    stores: bool = False

    def __post_init__(self) -> None:
        if self.meaning:
            widths = (8, 16) if self.growth > 2 else (8, 16, 32)
            language.check(self.meaning, "a b c d lane rm", widths, self.growth)

    @property
    def growth(self) -> int:
        """How many times SEW its meaning is worked out at."""
        return 4 if self.a == 1 else 2

    @property
    def carries(self) -> bool:
        """Whether v0 is an operand, and so no mask."""
        return bool(self.meaning) and "c" in language.names_in(self.meaning)


def _rounded(value: str, by: str) -> str:
    """The meaning of a shift right that rounds.

    It rounds to nearest and up, to nearest and even, down, or to odd.
    """
    v, n = f"({value})", f"({by})"
    last, below = f"({v} >> {n} & 1)", f"max({n} - 1, 0)"
    half, rest = f"({v} >> {below} & 1)", f"({v} & (1 << {below}) - 1 != 0)"
    up = (
        f"{half} if rm == 0 else {half} & ({rest} | {last}) if rm == 1 else "
        f"0 if rm == 2 else ({half} | {rest}) & ~{last}"
    )
    return f"({v} >> {n}) + (({up}) if {n} else 0)"


def _widening(name: str, funct6: int, meaning: str, forms: str = "VX", a: int = 0) -> Family:
    return Family(name, funct6, forms, meaning, d=1, a=a)


def _test(name: str, funct6: int, forms: str, meaning: str) -> Family:
    return Family(name, funct6, forms, meaning, d=MASK)


def _logic(name: str, funct6: int, meaning: str) -> Family:
    return Family(name, funct6, "V", meaning, d=MASK, a=MASK, b=MASK, vm=1)


def _reduce(name: str, funct6: int, meaning: str, form: str = "V", to: int = SINGLE) -> Family:
    return Family(name, funct6, form, meaning, REDUCE, d=to, b=to)


def _extend(name: str, selector: int, meaning: str, a: int) -> Family:
    return Family(name, 0b010010, "V", meaning, a=a, selector=selector)


def _of_mask(name: str, funct6: int, selector: int, kind: int, d: int, meaning: str = "") -> Family:
    return Family(name, funct6, "V", meaning, kind, d, MASK, selector=selector, apart=d != NONE)


_F, _SHIFT, _NARROW = Family, "b & bits - 1", "b & 2 * bits - 1"
ARITHMETIC = (
    _F("vadd", 0b000000, "vxi", "a + b"),
    _F("vsub", 0b000010, "vx", "a - b"),
    _F("vrsub", 0b000011, "xi", "b - a"),
    _F("vminu", 0b000100, "vx", "min(ua, ub)"),
    _F("vmin", 0b000101, "vx", "min(a, b)"),
    _F("vmaxu", 0b000110, "vx", "max(ua, ub)"),
    _F("vmax", 0b000111, "vx", "max(a, b)"),
    _F("vand", 0b001001, "vxi", "a & b"),
    _F("vor", 0b001010, "vxi", "a | b"),
    _F("vxor", 0b001011, "vxi", "a ^ b"),
    _F("vsll", 0b100101, "vxu", f"a << ({_SHIFT})"),
    _F("vsrl", 0b101000, "vxu", f"ua >> ({_SHIFT})"),
    _F("vsra", 0b101001, "vxu", f"a >> ({_SHIFT})"),
    _F("vmul", 0b100101, "VX", "a * b"),
    _F("vmulh", 0b100111, "VX", "a * b >> bits"),
    _F("vmulhu", 0b100100, "VX", "ua * ub >> bits"),
    _F("vmulhsu", 0b100110, "VX", "a * ub >> bits"),
    _F("vdivu", 0b100000, "VX", "quotient(ua, ub) if b else -1"),
    _F("vdiv", 0b100001, "VX", "quotient(a, b) if b else -1"),
    _F("vremu", 0b100010, "VX", "ua - ub * quotient(ua, ub)"),
    _F("vrem", 0b100011, "VX", "a - b * quotient(a, b)"),
    _F("vmacc", 0b101101, "VX", "d + b * a"),
    _F("vnmsac", 0b101111, "VX", "d - b * a"),
    _F("vmadd", 0b101001, "VX", "a + b * d"),
    _F("vnmsub", 0b101011, "VX", "a - b * d"),
    _F("vadc", 0b010000, "vxi", "a + b + c", vm=0),
    _F("vsbc", 0b010010, "vx", "a - b - c", vm=0),
    _F("vmerge", 0b010111, "vxi", "b if c else a", vm=0),
    _F("vmv.v", 0b010111, "vxi", "b", a=NONE, vm=1),
    _F("vid.v", 0b010100, "V", "lane", a=NONE, selector=17),
    # Fixed point.
    _F("vsaddu", 0b100000, "vxi", "ua + ub", limit=UNSIGNED),
    _F("vsadd", 0b100001, "vxi", "a + b", limit=SIGNED),
    _F("vssubu", 0b100010, "vx", "ua - ub", limit=UNSIGNED),
    _F("vssub", 0b100011, "vx", "a - b", limit=SIGNED),
    _F("vaaddu", 0b001000, "VX", _rounded("ua + ub", "1")),
    _F("vaadd", 0b001001, "VX", _rounded("a + b", "1")),
    _F("vasubu", 0b001010, "VX", _rounded("ua - ub", "1")),
    _F("vasub", 0b001011, "VX", _rounded("a - b", "1")),
    _F("vsmul", 0b100111, "vx", _rounded("a * b", "bits - 1"), limit=SIGNED),
    _F("vssrl", 0b101010, "vxu", _rounded("ua", _SHIFT)),
    _F("vssra", 0b101011, "vxu", _rounded("a", _SHIFT)),
    # From one width to another.
    _F("vnclipu", 0b101110, "vxu", _rounded("ua", _NARROW), a=1, limit=UNSIGNED),
    _F("vnclip", 0b101111, "vxu", _rounded("a", _NARROW), a=1, limit=SIGNED),
    _F("vnsrl", 0b101100, "vxu", f"ua >> ({_NARROW})", a=1),
    _F("vnsra", 0b101101, "vxu", f"a >> ({_NARROW})", a=1),
    _widening("vwaddu", 0b110000, "ua + ub"),
    _widening("vwadd", 0b110001, "a + b"),
    _widening("vwsubu", 0b110010, "ua - ub"),
    _widening("vwsub", 0b110011, "a - b"),
    _widening("vwaddu", 0b110100, "ua + ub", a=1),
    _widening("vwadd", 0b110101, "a + b", a=1),
    _widening("vwsubu", 0b110110, "ua - ub", a=1),
    _widening("vwsub", 0b110111, "a - b", a=1),
    _widening("vwmulu", 0b111000, "ua * ub"),
    _widening("vwmulsu", 0b111010, "a * ub"),
    _widening("vwmul", 0b111011, "a * b"),
    _widening("vwmaccu", 0b111100, "d + ub * ua"),
    _widening("vwmacc", 0b111101, "d + b * a"),
    _widening("vwmaccus", 0b111110, "d + ub * a", "X"),
    _widening("vwmaccsu", 0b111111, "d + b * ua"),
    _extend("vzext.vf4", 4, "ua", -2),
    _extend("vsext.vf4", 5, "a", -2),
    _extend("vzext.vf2", 6, "ua", -1),
    _extend("vsext.vf2", 7, "a", -1),
    # Masks.
    *(_F("vmadc", 0b010001, "vxi", "ua + ub + c >> bits", d=MASK, vm=vm) for vm in (0, 1)),
    *(_F("vmsbc", 0b010011, "vx", "ua - ub - c < 0", d=MASK, vm=vm) for vm in (0, 1)),
    _test("vmseq", 0b011000, "vxi", "a == b"),
    _test("vmsne", 0b011001, "vxi", "a != b"),
    _test("vmsltu", 0b011010, "vx", "ua < ub"),
    _test("vmslt", 0b011011, "vx", "a < b"),
    _test("vmsleu", 0b011100, "vxi", "ua <= ub"),
    _test("vmsle", 0b011101, "vxi", "a <= b"),
    _test("vmsgtu", 0b011110, "xi", "ua > ub"),
    _test("vmsgt", 0b011111, "xi", "a > b"),
    _logic("vmandn.mm", 0b011000, "a & ~b"),
    _logic("vmand.mm", 0b011001, "a & b"),
    _logic("vmor.mm", 0b011010, "a | b"),
    _logic("vmxor.mm", 0b011011, "a ^ b"),
    _logic("vmorn.mm", 0b011100, "a | ~b"),
    _logic("vmnand.mm", 0b011101, "~(a & b)"),
    _logic("vmnor.mm", 0b011110, "~(a | b)"),
    _logic("vmxnor.mm", 0b011111, "~(a ^ b)"),
    _of_mask("vcpop.m", 0b010000, 16, COUNT, NONE),
    _of_mask("vfirst.m", 0b010000, 17, FIRST, NONE),
    # In these three, `b` is how many bits were set before this one.
    _of_mask("vmsbf.m", 0b010100, 1, AROUND_FIRST, MASK, "ua + b == 0"),
    _of_mask("vmsof.m", 0b010100, 2, AROUND_FIRST, MASK, "0 if b else ua"),
    _of_mask("vmsif.m", 0b010100, 3, AROUND_FIRST, MASK, "b == 0"),
    _of_mask("viota.m", 0b010100, 16, IOTA, 0, "b"),
    # Reductions, in which `b` is the result so far.
    _reduce("vredsum.vs", 0b000000, "b + a"),
    _reduce("vredand.vs", 0b000001, "b & a"),
    _reduce("vredor.vs", 0b000010, "b | a"),
    _reduce("vredxor.vs", 0b000011, "b ^ a"),
    _reduce("vredminu.vs", 0b000100, "min(ub, ua)"),
    _reduce("vredmin.vs", 0b000101, "min(b, a)"),
    _reduce("vredmaxu.vs", 0b000110, "max(ub, ua)"),
    _reduce("vredmax.vs", 0b000111, "max(b, a)"),
    _reduce("vwredsumu.vs", 0b110000, "b + ua", "v", SINGLE_WIDE),
    _reduce("vwredsum.vs", 0b110001, "b + a", "v", SINGLE_WIDE),
    # Permutations.
    _F("vmv.x.s", 0b010000, "V", kind=TO_SCALAR, d=NONE, a=SINGLE, vm=1, selector=0),
    _F("vmv.s.x", 0b010000, "X", kind=FROM_SCALAR, d=SINGLE, a=NONE, vm=1),
    _F("vslideup", 0b001110, "xu", kind=SLIDE_UP, apart=True),
    _F("vslide1up", 0b001110, "X", kind=SLIDE_UP, apart=True),
    _F("vslidedown", 0b001111, "xu", kind=SLIDE_DOWN),
    _F("vslide1down", 0b001111, "X", kind=SLIDE_DOWN),
    _F("vrgather", 0b001100, "vxu", kind=GATHER, apart=True),
    _F("vrgatherei16", 0b001110, "v", kind=GATHER, b=FIXED + 1, apart=True),
    _F("vcompress.vm", 0b010111, "V", kind=COMPRESS, b=MASK, vm=1, apart=True),
    *(_F(f"vmv{n}r.v", 0b100111, "u", kind=MOVE_WHOLE, vm=1, selector=n - 1) for n in (1, 2, 4, 8)),
)


def _access(name: str, mop: int, kind: int, lumop: int | None, forms: str = "ls") -> Family:
    """A family of loads or stores.

    Its name has {s} for l or s, {n} for its fields or registers, and {e} for its width.

    Its `selector` stands in the place of vs2. Its forms are l for the load, and s for the store.
    """
    vm = 1 if kind in (OF_MASK, WHOLE) else None
    return Family(name, mop, forms, kind=kind, a=NONE, b=NONE, vm=vm, selector=lumop)


ACCESSES = (
    _access("v{s}{n}e{e}.v", 0, CONTIGUOUS, 0),
    _access("vl{n}e{e}ff.v", 0, FIRST_ONLY, 16, "l"),
    _access("v{s}m.v", 0, OF_MASK, 11),
    _access("vl{n}re{e}.v", 0, WHOLE, 8, "l"),
    _access("vs{n}r.v", 0, WHOLE, 8, "s"),
    _access("v{s}s{n}e{e}.v", 2, STRIDED, None),
    _access("v{s}ux{n}ei{e}.v", 1, INDEXED, None),
    _access("v{s}ox{n}ei{e}.v", 3, INDEXED, None),
)
FAMILIES = (*ARITHMETIC, *ACCESSES)


@dataclass(frozen=True)
class Encoding:
    name: str
    mask: int
    match: int
    family: Family  # with the shapes of this encoding's own operands
    source: Source = Source.NOTHING
    registers: str = ""  # the CPU's that it names: rd, rs1 and rs2
    is_by_one: bool = False  # a slide that brings in rs1

    @property
    def is_serial(self) -> bool:
        """Whether it also has a cost for each element."""
        kind, divides = self.family.kind, "quotient" in self.family.meaning
        gathers = kind == GATHER and self.source == Source.VECTOR
        return kind in (REDUCE, IOTA, COMPRESS) or gathers or divides


_FUNCT3 = {"v": 0, "V": 2, "i": 3, "u": 3, "x": 4, "X": 6}
_SOURCES = {"v": Source.VECTOR, "x": Source.SCALAR, "i": Source.IMMEDIATE}
_WIDTH_FIELDS = (0, 5, 6)


def _fixing(*fields: tuple[int, int, int | None]) -> tuple[int, int]:
    """The mask and the match of fields, each with its lowest bit, its length and any value."""
    given = [(low, length, value) for low, length, value in fields if value is not None]
    mask = sum((1 << length) - 1 << low for low, length, _ in given)
    return mask, sum(value << low for low, _, value in given)


def _arithmetic(f: Family, form: str) -> Encoding:
    letter = form.lower().replace("u", "i")
    source = Source.UNSIGNED_IMMEDIATE if form == "u" else _SOURCES[letter]
    source = source if f.selector is None else Source.NOTHING
    name = f.name if "." in f.name else f"{f.name}.{'vw'[f.a == 1]}{letter}{'m' * (f.vm == 0)}"
    name += f".{letter}" * (f.name == "vmv.v")
    fields = (0, 7, 0x57), (12, 3, _FUNCT3[form]), (26, 6, f.funct6), (25, 1, f.vm)
    bits = _fixing(*fields, (15, 5, f.selector), (20, 5, 0 if f.a == NONE else None))
    own = f if source == Source.VECTOR else replace(f, b=NONE)
    registers = "d" * (f.d == NONE) + "1" * (source == Source.SCALAR)
    return Encoding(name, *bits, own, source, registers, form == "X")


def _accesses(f: Family, form: str) -> list[Encoding]:
    is_whole, stores, found = f.kind == WHOLE, form == "s", []
    counts = (1, 2, 4, 8) if is_whole else (1,) if f.kind == OF_MASK else range(1, 9)
    for width in range(1 if f.kind == OF_MASK or (is_whole and stores) else 3):
        shapes = {"a": FIXED + width} if f.kind == INDEXED else {"d": FIXED + width}
        for count in counts:
            number = count if is_whole else f"seg{count}" * (count > 1)
            fields = (0, 7, 0x27 if stores else 0x07), (12, 3, _WIDTH_FIELDS[width]), (25, 1, f.vm)
            bits = _fixing(*fields, (20, 5, f.selector), (26, 3, f.funct6), (29, 3, count - 1))
            own = replace(
                f,
                d=MASK if f.kind == OF_MASK else shapes.get("d", 0),
                a=shapes.get("a", NONE),
                apart=count > 1,
                stores=stores,
            )
            name = f.name.format(s=form, n=number, e=8 << width)
            found.append(Encoding(name, *bits, own, registers="12" if f.kind == STRIDED else "1"))
    return found


_CONFIGURE = Family("vset", 0, "", kind=CONFIGURE, d=NONE, a=NONE, b=NONE)
ENCODINGS = (
    *(_arithmetic(family, form) for family in ARITHMETIC for form in family.forms),
    *(each for family in ACCESSES for form in family.forms for each in _accesses(family, form)),
    Encoding("vsetvli", 0x8000707F, 0x00007057, _CONFIGURE, registers="d1"),
    Encoding("vsetivli", 0xC000707F, 0xC0007057, _CONFIGURE, registers="d"),
    Encoding("vsetvl", 0xFE00707F, 0x80007057, _CONFIGURE, registers="d12"),
)


def encoding_of(word: int) -> Encoding | None:
    return next((each for each in ENCODINGS if word & each.mask == each.match), None)
