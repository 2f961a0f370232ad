"""Small square pictures that live in vector registers, and what can be done to them.

A plane is a run of registers, row after row, with a 32-bit lane for each cell.
"""

from simd_emu.lang import Array, i32, kernel, lanes, registers, v32

LANES = lanes(32)
if LANES != 16:
    raise ValueError("fusion needs hardware.vector.bits = 512, or another tracker")

SIDE = 32
PLANE = SIDE * SIDE // LANES  # registers

# The correlation filter's eight channels lie in a row: two make one complex picture.
CHANNELS = registers(8 * PLANE)[0]
EDGES, BLUE, RED, LUMA, STRENGTH = (CHANNELS + n * PLANE for n in (0, 4, 5, 6, 7))
FINE = registers(4 * PLANE)[0]  # luma at twice the resolution, and later the filter's response
BELIEF = registers(PLANE)[0]
SPARE = registers(2 * PLANE)[0]
ZERO, LANE, LAST, A, B, C, D, E, F = registers(9)
TOP, REST, TRIAL = registers(3)


@kernel
def set_up() -> None:
    v32.splat(ZERO, 0)
    v32.iota(LANE, 0)
    v32.splat(LAST, LANES - 1)


@kernel
def clear(plane: i32, count: i32) -> None:
    for r in range(plane, plane + count):
        v32.move(r, ZERO)


@kernel(inline=True)
def divide(to: i32, top: i32, bottom: i32, bits: i32) -> None:
    """top / bottom, which must be under 1, to that many bits. The unit has no divider."""
    v32.move(TOP, top)
    v32.splat(REST, 0)
    for _ in range(bits):
        v32.add(TOP, TOP, TOP)
        v32.less_u(TRIAL, TOP, bottom)
        v32.add(REST, REST, REST)
        v32.add(REST, REST, TRIAL)  # counts the zeros, as −1
        v32.sub(TRIAL, TOP, bottom)
        v32.min_u(TOP, TOP, TRIAL)
    v32.splat(TRIAL, (1 << bits) - 1)
    v32.add(to, REST, TRIAL)


@kernel(inline=True)
def columns(to: i32, first: i32, side: i32) -> None:
    """The column numbers from `first`, held inside the plane."""
    v32.iota(to, first)
    v32.max(to, to, ZERO)
    v32.splat(TRIAL, side - 1)
    v32.min(to, to, TRIAL)


@kernel
def integrate(source: i32, to: i32, side: i32) -> None:
    """Each cell becomes the sum of all that are above it and to its left."""
    across = side // LANES
    for r in range(side * across):
        v32.running_sum(A, source + r)
        if r % across:
            v32.add(A, A, B)
        v32.lookup(B, A, LAST)
        v32.add(to + r, A, to + r - across if r >= across else ZERO)


@kernel
def add_boxes(integral: i32, to: i32, side: i32, width: i32, height: i32, weight: i32) -> None:
    """Add to each cell the mean of the box around it, times weight / 256.

    A box of even size is centred on the cell's top-left corner.
    """
    across = side // LANES
    v32.splat(E, (weight << 16) // (width * height))
    for part in range(across):
        columns(C, part * LANES - (width >> 1) - 1, side)
        columns(D, part * LANES + ((width - 1) >> 1), side)
        for y in range(side):
            above = integral + max(y - (height >> 1) - 1, 0) * across
            below = integral + min(y + ((height - 1) >> 1), side - 1) * across
            v32.lookup(A, below, D)
            v32.lookup(B, below, C)
            v32.sub(A, A, B)
            v32.lookup(B, above, D)
            v32.sub(A, A, B)
            v32.lookup(B, above, C)
            v32.add(A, A, B)
            v32.shl_i(A, A, 8)
            v32.mul_high(A, A, E)
            v32.add(to + y * across + part, to + y * across + part, A)


@kernel
def cell(plane: i32, x: i32, y: i32) -> i32:
    v32.splat(A, y * SIDE + x)
    v32.lookup(A, plane, A)
    return v32.extract(A, 0)


@kernel
def highest(plane: i32, border: i32) -> tuple[i32, i32]:
    """The place of the highest cell that is at least `border` cells from each edge."""
    best, best_x, best_y = -(1 << 31), border, border
    for part in range(SIDE // LANES):
        v32.iota(A, part * LANES - border)
        v32.splat(B, SIDE - 2 * border)
        v32.less_u(C, A, B)
        v32.splat(D, -(1 << 31))
        for y in range(border, SIDE - border):
            v32.select(D, plane + 2 * y + part, C)
            value = v32.largest(D)
            if value > best:
                v32.splat(A, value)
                v32.equal(A, A, D)
                v32.bit_and(A, A, LANE)
                best, best_x, best_y = value, part * LANES + v32.largest(A), y
    return best_x, best_y


@kernel(inline=True)
def blend(mean: Array[i32], r: i32, new: i32, rate: i32) -> None:
    """Move part of a running mean in SDRAM towards a register by rate / 256, and leave it in A."""
    v32.load(A, mean, r * LANES)
    v32.sub(B, new, A)
    v32.add_i(B, B, 128)
    v32.shr_i(B, B, 8)
    v32.mul_i(B, B, rate)
    v32.add(A, A, B)
    v32.store(A, mean, r * LANES)
