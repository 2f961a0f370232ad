"""Vector instructions inside translated code, on the host's own vector instructions.

Each is made for the one type that is expected there. Whatever is unusual, such as another type or
an access that would fault, is left to the interpreter.
"""

from collections.abc import Callable

from simd_emu.chip import Chip
from simd_emu.host import language, state
from simd_emu.host.ir import Writer, counting
from simd_emu.rvv import families as f
from simd_emu.rvv import rules
from simd_emu.rvv.families import Encoding, Source

MOST_BITS = 4096  # of an operand; LLVM would take too long over more
MOST_LANES = {False: 256, True: 64}  # likewise, of a load and of a store whose elements lie apart
POLICIES = 0xC0  # of a type. They change nothing, as agnostic elements stay as they are


def worst_cycles(chip: Chip) -> int:
    each = 2 * (max(chip.rvv_element, 1) + max(chip.sdram_wait, chip.cache_miss))
    return chip.rvv_startup + chip.vlen * each


def type_set_by(word: int) -> int | None:
    """The vtype that one of the three `vsetvl` forms sets. None if a register gives it."""
    return None if word >> 30 == 2 else word >> 20 & (0x3FF if word >> 31 else 0x7FF)


def translate(
    w: Writer, guard: Callable[[str], None], chip: Chip, number: int, word: int,
    vtype: int | None, rs1: str, rs2: str, *, checks: bool,
) -> tuple[str | None, str | None]:  # fmt: skip
    """Write the IR for an instruction of encoding `number`, where the type `vtype` is expected.

    It gives the cycles beyond its COST, or None if it is left to the unit, and the value for rd.
    """
    encoding = f.ENCODINGS[number]
    if (kind := encoding.family.kind) == f.CONFIGURE:
        length = _configure(w, chip, word, rs1)
        return length and "0", length
    vtype = 0 if kind in (f.WHOLE, f.MOVE_WHOLE) else vtype
    # In a checked build, the unit tests an access against the program's objects.
    if vtype is None or (checks and kind > f.CONFIGURE):
        return None, None
    instruction = VectorInstruction(w, guard, chip, encoding, word, vtype, rs1, rs2)
    return instruction.emit(), instruction.result


def _configure(w: Writer, chip: Chip, word: int, rs1: str) -> str | None:
    """Write the IR for a `vsetvl` form, and give the new vl, or None if this is for the unit."""
    vtype = type_set_by(word)
    if vtype is None or not (most := rules.most_elements(vtype, chip.vlen)):
        return None
    if word >> 31:
        wanted = str(word >> 15 & 31)
    elif word >> 15 & 31:
        wanted = w.widen(rs1)
    else:
        kept = w.value(f"load i64, ptr {w.word(state.RVV_LENGTH)}")
        wanted = str(most) if word >> 7 & 31 else kept
    length = w.value(f"call i64 @llvm.umin.i64(i64 {wanted}, i64 {most})")
    w.do(f"store i64 {length}, ptr {w.word(state.RVV_LENGTH)}")
    w.do(f"store i64 {vtype}, ptr {w.word(state.RVV_TYPE)}")
    return w.resize(length, 64, 32)


class VectorInstruction:
    """Writes the IR of one vector instruction.

    The function has the registers in %rvv. `guard` leaves unless an i1 holds.
    """

    def __init__(
        self, w: Writer, guard: Callable[[str], None], chip: Chip, encoding: Encoding, word: int,
        vtype: int, rs1: str, rs2: str,
    ) -> None:  # fmt: skip
        self.w, self._guard, self.chip, self.encoding = w, guard, chip, encoding
        self.family = x = encoding.family
        self.word, self.vtype, self.rs1, self.rs2 = word, vtype, rs1, rs2
        self.sew, self.n = vtype >> 3 & 7, rules.most_elements(vtype, chip.vlen)
        self.group = rules.widest_group(word, vtype, x.kind, x.d, x.a, x.b, x.apart, x.stores)
        self.masked = not word >> 25 & 1
        self.result = ""  # for rd, as an i32

    def emit(self) -> str | None:
        """Write the IR, and give its cycles beyond its COST, as an i64.

        None, with nothing written, if it cannot.
        """
        w, chip, kind = self.w, self.chip, self.family.kind
        ways = {
            f.LANES: self._lanes,
            f.REDUCE: self._reduce,
            f.TO_SCALAR: self._to_scalar,
            f.FROM_SCALAR: self._from_scalar,
            f.COUNT: self._count,
            f.MOVE_WHOLE: self._move_whole,
            **dict.fromkeys((f.SLIDE_UP, f.SLIDE_DOWN), self._slide),
        }
        if not (chip.cache_bytes or self.masked):
            ways |= dict.fromkeys((f.CONTIGUOUS, f.WHOLE), self._access)
        is_plain = not (chip.cache_bytes or self.word >> 29 or w.probe.is_on)
        if is_plain and self.n <= MOST_LANES[self.family.stores]:
            ways |= dict.fromkeys((f.STRIDED, f.INDEXED), self._scattered)
        fields = 1 + (self.word >> 29) if kind == f.CONTIGUOUS else 1
        if (
            kind not in ways
            or self.group == rules.RESERVED
            or not self.n
            or fields * (chip.vlen << self.group + 3 >> 3) > MOST_BITS
            or "quotient" in self.family.meaning
        ):
            return None
        if kind in (f.WHOLE, f.MOVE_WHOLE):
            self._check(f"icmp ult i64 {self.w.read(state.RVV_TYPE)}, {1 << 32}")
        else:
            vtype = w.value(f"and i64 {self.w.read(state.RVV_TYPE)}, {~POLICIES}")
            self._check(f"icmp eq i64 {vtype}, {self.vtype & ~POLICIES}")
        self.length = self.w.read(state.RVV_LENGTH)
        if moved := ways[kind]():
            return w.value(f"add i64 {moved}, {chip.rvv_startup}")
        each = w.value(f"mul i64 {self.length}, {chip.rvv_element * self.encoding.is_serial}")
        fixed = chip.rvv_startup + rules.beats(self.group, chip.vlen, chip.datapath_bits)
        return w.value(f"add i64 {each}, {fixed}")

    def _lanes(self) -> str | None:
        w, x, n, bits = self.w, self.family, self.n, 8 << self.sew
        wide, used = bits * x.growth, language.names_in(x.meaning)
        operands = {"lane": counting(n, wide)} if "lane" in used else {}
        for name, shape, low in (("d", x.d, 7), ("a", x.a, 20), ("b", x.b, 15)):
            for prefix, grow in (("", "sext"), ("u", "zext")):
                if prefix + name in used:
                    own = self._bits(shape)
                    value = self._scalar() if shape == f.NONE else self._read(low, own)
                    operands[prefix + name] = w.resize(value, own, wide, n, grow)
        if "c" in used:
            carries = self._read(None, 1) if self.masked else "zeroinitializer"
            operands["c"] = w.resize(carries, 1, wide, n)
        if "rm" in used:
            mode = w.value(f"and i64 {w.value(f'lshr i64 {self.w.read(state.RVV_CONTROL)}, 1')}, 3")
            operands["rm"] = w.splat(w.resize(mode, 64, wide), wide, n)
        value = w.wide_meaning(x.meaning, bits, wide, operands, n)
        active = self._active(self._bits(x.d), self.masked and not x.carries)
        value = self._saturated(value, wide, active) if x.limit else value
        self._write(w.resize(value, wide, self._bits(x.d), n), self._bits(x.d), active)
        return None

    def _saturated(self, value: str, wide: int, active: str) -> str:
        w, n, sign = self.w, self.n, 1 << (8 << self.sew) - 1
        low, high = (-sign, sign - 1) if self.family.limit == f.SIGNED else (0, 2 * sign - 1)
        within = w.wide_meaning(f"min(max(a, {low}), {high})", wide, wide, {"a": value}, n)
        cut = w.value(f"icmp ne <{n} x i{wide}> {within}, {value}")
        cut = w.value(f"bitcast <{n} x i1> {w.value(f'and <{n} x i1> {cut}, {active}')} to i{n}")
        flag = w.widen(w.value(f"icmp ne i{n} {cut}, 0"), "i1")
        control = w.value(f"or i64 {self.w.read(state.RVV_CONTROL)}, {flag}")
        w.do(f"store i64 {control}, ptr {w.word(state.RVV_CONTROL)}")
        return within

    def _reduce(self) -> str | None:
        """Write a reduction, which halves the register until one lane is left.

        Idle lanes hold what changes nothing.
        """
        w, n, text = self.w, self.n, self.family.meaning
        bits, own = self._bits(self.family.d), 8 << self.sew
        start = w.value(f"load i{bits}, ptr {self._register(15)}")
        idle = "zeroinitializer" if "+" in text or "^" in text else w.splat(start, bits, n)
        value = w.resize(self._read(20, own), own, bits, n, "zext" if "ua" in text else "sext")
        value = self._select(self._active(bits, self.masked), bits, value, idle)
        while n > 1:
            n //= 2
            a, b = (w.shuffle(value, bits, 2 * n, range(first, first + n)) for first in (0, n))
            value = w.meaning(text, bits, {"a": a, "b": b}, n)
        value = w.value(f"extractelement <1 x i{bits}> {value}, i32 0")
        self._write_first(w.meaning(text, bits, {"a": value, "b": start}), bits)
        return None

    def _to_scalar(self) -> str | None:
        w, bits = self.w, 8 << self.sew
        value = w.value(f"load i{bits}, ptr {self._register(20)}")
        self.result = w.resize(value, bits, 32, None, "sext")
        return None

    def _from_scalar(self) -> str | None:
        self._write_first(self.w.resize(self.rs1, 32, 8 << self.sew), 8 << self.sew)
        return None

    def _count(self) -> str | None:
        w, n = self.w, self.n
        on = w.value(f"and <{n} x i1> {self._read(20, 1)}, {self._active(1, self.masked)}")
        self.result = w.resize(w.count(on, n), 64, 32)
        return None

    def _move_whole(self) -> str | None:
        of = f"<{self.chip.vlen << self.group >> 5} x i32>"
        value = self.w.value(f"load {of}, ptr {self._register(20)}, align 16")
        self.w.do(f"store {of} {value}, ptr {self._register(7)}, align 16")
        return None

    def _slide(self) -> str | None:
        """Write a slide.

        It reads from beside the register. The board leaves room for that at both ends.
        """
        w, n, bits, is_up = self.w, self.n, 8 << self.sew, self.family.kind == f.SLIDE_UP
        by_one, of = self.encoding.is_by_one, f"<{n} x i{bits}>"
        given = self.rs1 if self.encoding.source == Source.SCALAR else str(self.word >> 15 & 31)
        distance = w.value(f"call i32 @llvm.umin.i32(i32 {1 if by_one else given}, i32 {n})")
        step = w.value(f"mul i32 {distance}, {-1 if is_up else 1}")
        place = w.value(f"getelementptr i{bits}, ptr {self._register(20)}, i32 {step}")
        value = w.value(f"load {of}, ptr {place}, align 1")
        end = w.resize(self.length, 64, 32) if by_one else str(n)
        edge = distance if is_up else w.value(f"sub i32 {end}, {distance}")
        before = self._below(edge, bits)
        outside = self._scalar() if by_one else self._read(7, bits) if is_up else "zeroinitializer"
        value = self._select(before, bits, *((outside, value) if is_up else (value, outside)))
        self._write(value, bits, self._active(bits, self.masked))
        return None

    def _access(self) -> str | None:
        """Write a load or a store.

        It reads the whole width, and writes back what lies past vl as it was.
        """
        w, x, chip, start = self.w, self.family, self.chip, self.rs1
        bits, fields = self._bits(x.d), 1 + (self.word >> 29)
        if x.kind == f.WHOLE:
            self.n, fields = fields * chip.vlen // bits, 1
            self.length = str(self.n)
        n, size = self.n, w.value(f"mul i64 {self.length}, {fields * bits // 8}")
        self._check(f"icmp eq i32 {w.value(f'and i32 {start}, {bits // 8 - 1}')}, 0")
        room, waits = w.run_from(start, x.stores)
        self._check(f"icmp ule i64 {waits}, {state.SDRAM - state.ON_CHIP}")
        self._check(f"icmp ult i64 {w.value(f'sub i64 {size}, 1')}, {room}")  # so vl is not 0
        last = w.value(f"sub i64 {size}, {bits // 8}")
        w.probe.expect(start, last)
        last = w.value(f"add i32 {start}, {w.resize(last, 64, 32)}")
        w.probe.accessed(last, w.value(f"mul i64 {self.length}, {fields}"), x.stores)
        of, place, apart = f"<{fields * n} x i{bits}>", w.memory(start), 1 << max(self.group, 0)
        there = w.value(f"load {of}, ptr {place}, align 1")
        if x.stores:
            count = w.value(f"mul i32 {w.resize(self.length, 64, 32)}, {fields}")
            value = self._interleaved(bits, fields, apart)
            self.n = fields * n
            value = self._select(self._below(count, bits), bits, value, there)
            w.do(f"store {of} {value}, ptr {place}, align 1")
        for field in range(0 if x.stores else fields):
            value = w.shuffle(there, bits, fields * n, range(field, fields * n, fields))
            self._write(value, bits, self._active(bits, False), field * apart)
        span = w.value(f"add i64 {w.widen(w.value(f'and i32 {start}, 3'))}, {size}")
        words = w.value(f"lshr i64 {w.value(f'add i64 {span}, 3')}, 2")
        waited = w.value(f"mul i64 {words}, {w.value(f'mul i64 {waits}, {chip.sdram_wait}')}")
        w.probe.waited(waited)
        return w.value(f"add i64 {words}, {waited}")

    def _scattered(self) -> str | None:
        """Write a load or a store whose elements lie apart.

        One check covers all its elements, if they lie in memory of one kind.
        """
        w, x, n, chip, bits = self.w, self.family, self.n, self.chip, self._bits(self.family.d)
        if x.kind == f.STRIDED:
            steps = w.value(f"mul <{n} x i32> {counting(n, 32)}, {w.splat(self.rs2, 32, n)}")
        else:
            steps = w.resize(self._read(20, self._bits(x.a)), self._bits(x.a), 32, n)
        active = self._active(32, self.masked)
        places = w.value(f"add <{n} x i32> {steps}, {w.splat(self.rs1, 32, n)}")
        low = w.across("umin", self._select(active, 32, places, "splat (i32 -1)"), 32, n)
        steps = w.value(f"sub <{n} x i32> {places}, {w.splat(low, 32, n)}")
        steps = self._select(active, 32, steps, "zeroinitializer")
        odd = w.value(f"or i32 {w.across('or', steps, 32, n)}, {low}")
        self._check(f"icmp eq i32 {w.value(f'and i32 {odd}, {bits // 8 - 1}')}, 0")
        room, waits = w.run_from(low, x.stores)
        self._check(f"icmp ule i64 {waits}, {state.SDRAM - state.ON_CHIP}")
        farthest = w.across("umax", steps, 32, n)
        self._check(f"icmp ult i64 {w.widen(farthest)}, {room}")  # no run is as long as 2 GB
        if x.stores:
            w.scatter(w.memory(low), steps, self._read(7, bits), active, bits, n)
        else:
            self._write(w.gather(w.memory(low), steps, bits, n), bits, active)
        each = w.value(
            f"add i64 {w.value(f'mul i64 {waits}, {chip.sdram_wait}')}, {chip.rvv_element}"
        )
        return w.value(f"mul i64 {w.count(active, n)}, {each}")

    def _interleaved(self, bits: int, fields: int, apart: int) -> str:
        stride = apart * self.chip.vlen // bits
        lanes = (fields - 1) * stride + self.n
        value = self.w.value(f"load <{lanes} x i{bits}>, ptr {self._register(7)}, align 16")
        picks = (field * stride + n for n in range(self.n) for field in range(fields))
        return self.w.shuffle(value, bits, lanes, picks)

    def _check(self, condition: str) -> None:
        self._guard(self.w.value(condition))

    def _bits(self, shape: int) -> int:
        return 1 << rules.width_of(shape, self.sew) + 3

    def _scalar(self) -> str:
        bits, source, field = 8 << self.sew, self.encoding.source, self.word >> 15 & 31
        if source == Source.SCALAR:
            return self.w.splat(self.w.resize(self.rs1, 32, bits), bits, self.n)
        return f"splat (i{bits} {field - (field & 16) * 2 * (source == Source.IMMEDIATE)})"

    def _register(self, low: int | None, later: int = 0) -> str:
        """The register that the word names from this bit, or else v0."""
        number = later + (0 if low is None else self.word >> low & 31)
        return self.w.value(f"getelementptr i8, ptr %rvv, i64 {number * self.chip.vlen // 8}")

    def _read(self, low: int | None, bits: int, later: int = 0) -> str:
        w, n, place = self.w, self.n, self._register(low, later)
        if bits > 1:
            return w.value(f"load <{n} x i{bits}>, ptr {place}, align 16")
        whole = w.value(f"load i{max(n, 8)}, ptr {place}, align 16")
        return w.value(f"bitcast i{n} {w.resize(whole, max(n, 8), n)} to <{n} x i1>")

    def _write(self, value: str, bits: int, active: str, later: int = 0) -> None:
        w, n, place = self.w, self.n, self._register(7, later)
        value = self._select(active, bits, value, self._read(7, bits, later))
        if bits > 1:
            w.do(f"store <{n} x i{bits}> {value}, ptr {place}, align 16")
            return
        value = w.resize(w.value(f"bitcast <{n} x i1> {value} to i{n}"), n, max(n, 8))
        if n < 8:
            rest = w.value(f"and i8 {w.value(f'load i8, ptr {place}')}, {-1 << n}")
            value = w.value(f"or i8 {value}, {rest}")
        w.do(f"store i{max(n, 8)} {value}, ptr {place}, align 16")

    def _write_first(self, value: str, bits: int) -> None:
        w, place = self.w, self._register(7)
        old = w.value(f"load i{bits}, ptr {place}")
        some = w.value(f"icmp ne i64 {self.length}, 0")
        value = w.value(f"select i1 {some}, i{bits} {value}, i{bits} {old}")
        w.do(f"store i{bits} {value}, ptr {place}")

    def _select(self, chosen: str, bits: int, yes: str, no: str) -> str:
        of = f"<{self.n} x i{bits}>"
        return self.w.value(f"select <{self.n} x i1> {chosen}, {of} {yes}, {of} {no}")

    def _below(self, count: str, bits: int) -> str:
        """A mask of the first `count` lanes, where that is an i32.

        Lanes of `bits` suit the host, if the count fits them.
        """
        w, n = self.w, self.n
        bits = max(bits, 8 if n < 256 else 16)
        limit = w.splat(w.resize(count, 32, bits), bits, n)
        return w.value(f"icmp ult <{n} x i{bits}> {counting(n, bits)}, {limit}")

    def _active(self, bits: int, masked: bool) -> str:
        body = self._below(self.w.resize(self.length, 64, 32), bits)
        return (
            self.w.value(f"and <{self.n} x i1> {body}, {self._read(None, 1)}") if masked else body
        )
