"""The inner kernels, on the vector unit. They give exactly the numbers that the CPU's give.

Each 32-bit lane walks a window of its own, and keeps its histogram in its lane of BINS registers.
For the particles a lane is a particle. For a single region it is a strip of that region's rows.
"""

from firmware.interface import Frame
from firmware.runtime.histogram import (
    MODEL_EXTRA,
    PERFECT,
    SHARE_HALF,
    SHARE_SHIFT,
    SIMILARITY_SHIFT,
    SQRT,
    Similarity,
    scale_of,
)
from firmware.runtime.window import KERNEL, KERNEL_SIDE, STRIDE, Window
from firmware.trackers.yuv_particle.model import (
    BINS,
    BITS,
    CHANNELS,
    DROP,
    U_AT,
    V_AT,
    Y_AT,
    counts,
    model,
    model_roots,
)
from simd_emu.lang import Array, array, i32, kernel, lanes, registers, v32, view

LANES = lanes(32)

WINDOW = registers(7)  # in the order of Window's fields
FIRST, WIDTH, HEIGHT, START_X, KERNEL_Y, STEP_X, STEP_Y = WINDOW
AT, END, ON, WORD, BIN, PART, WEIGHT, KERNEL_X, KERNEL_ROW, ROW, PITCH = registers(11)
ZERO, LANE, HALF, SCALE, RHO, ROOT, T = registers(7)
HISTOGRAM = registers(BINS)
WEIGHTS = registers(len(KERNEL))  # the kernel's table, once in each lane


@kernel
def set_up() -> None:
    v32.splat(ZERO, 0)
    v32.splat(HALF, SHARE_HALF)
    v32.iota(LANE, 0)
    for cell, weight in enumerate(KERNEL):
        v32.splat(WEIGHTS[cell], weight)


@kernel(inline=True)
def add_channel(first: bool, source: i32, low: i32, to: i32) -> None:
    """Move the BITS bits at `low` of a register to their place in the bin's number."""
    part = BIN if first else PART
    if low >= to:
        v32.shr_u_i(part, source, low - to)
    else:
        v32.shl_i(part, source, to - low)
    if low + BITS < 32 or to > 0:
        v32.and_i(part, part, ((1 << BITS) - 1) << to)
    if not first:
        v32.bit_or(BIN, BIN, part)


@kernel
def accumulate(frame: Frame) -> None:
    """Count the histogram of the window in each lane (Eq. 4).

    A lane whose window has ended is switched off.
    """
    for u in HISTOGRAM:
        v32.move(u, ZERO)
    pixels, widest = frame.pixels, v32.largest(WIDTH)
    v32.splat(PITCH, STRIDE * frame.width)
    for row in range(0, v32.largest(HEIGHT), STRIDE):
        v32.splat(ROW, row)
        v32.less(ON, ROW, HEIGHT)
        v32.bit_and(END, WIDTH, ON)
        v32.add(END, END, FIRST)
        v32.abs(KERNEL_ROW, KERNEL_Y)
        v32.shr_u_i(KERNEL_ROW, KERNEL_ROW, 16)
        v32.mul_i(KERNEL_ROW, KERNEL_ROW, KERNEL_SIDE)
        v32.move(AT, FIRST)
        v32.move(KERNEL_X, START_X)
        for _ in range(0, widest, STRIDE):
            v32.less(ON, AT, END)
            v32.shr_u_i(T, AT, 1)
            v32.gather(WORD, pixels, T, ON)  # Y0 U Y1 V
            if "y" in CHANNELS:
                v32.shl_i(T, AT, 4)  # a shift counts modulo 32: 16 for an odd pixel
                v32.shr_u(T, WORD, T)
                add_channel(True, T, DROP, Y_AT)
            if "u" in CHANNELS:
                add_channel(CHANNELS[0] == "u", WORD, 8 + DROP, U_AT)
            if "v" in CHANNELS:
                add_channel(False, WORD, 24 + DROP, V_AT)
            v32.abs(T, KERNEL_X)
            v32.shr_u_i(T, T, 16)
            v32.add(T, T, KERNEL_ROW)
            v32.bit_and(T, T, ON)
            v32.index_read(WEIGHT, WEIGHTS[0], T)
            v32.bit_and(WEIGHT, WEIGHT, ON)
            v32.index_add(HISTOGRAM[0], WEIGHT, BIN)
            v32.add(KERNEL_X, KERNEL_X, STEP_X)
            v32.add_i(AT, AT, STRIDE)
        v32.add(FIRST, FIRST, PITCH)
        v32.add(KERNEL_Y, KERNEL_Y, STEP_Y)


@kernel(inline=True)
def to_shares(source: i32) -> None:
    """Turn the counts in a register into their shares, in T."""
    v32.mul(T, source, SCALE)
    v32.add(T, T, HALF)
    v32.shr_u_i(T, T, SHARE_SHIFT)


@kernel(inline=True)
def add_to_rho(source: i32) -> None:
    """Add a term of Eq. 6 to RHO in each lane. The root of a zero is known, and is not fetched."""
    to_shares(source)
    v32.gather_u16(T, SQRT, T, T)
    v32.mul_add(RHO, T, ROOT)


@kernel
def compare_all(frame: Frame, windows: Array[Window], similarities: Array[Similarity]) -> None:
    per_lane = array(i32, LANES)
    for first in range(0, len(windows), LANES):
        count = min(LANES, len(windows) - first)
        v32.splat(T, count)
        v32.less(ON, LANE, T)
        v32.mul_i(T, LANE, len(WINDOW))
        for field in range(len(WINDOW)):
            v32.gather(WINDOW[field], view(windows[first:], i32)[field:], T, ON)
        accumulate(frame)

        v32.move(SCALE, ZERO)
        for u in HISTOGRAM:
            v32.add(SCALE, SCALE, u)
        v32.store(SCALE, per_lane, 0)
        for lane in range(count):  # the unit cannot divide
            per_lane[lane] = scale_of(per_lane[lane])
        v32.load(SCALE, per_lane, 0)

        v32.move(RHO, ZERO)
        for u, root in enumerate(model_roots):
            if root:
                v32.splat(ROOT, root)
                add_to_rho(HISTOGRAM[u])
        v32.store(RHO, per_lane, 0)
        for lane in range(count):
            similarities[first + lane] = min(per_lane[lane] >> SIMILARITY_SHIFT, PERFECT)


@kernel
def measure(frame: Frame, window: Window) -> i32:
    """Fill `counts` by Eq. 4, and give their sum."""
    rows = (window.height + STRIDE * LANES - 1) // (STRIDE * LANES)  # sampled by each lane
    v32.splat(WIDTH, window.width)
    v32.splat(START_X, window.kernel_x)
    v32.splat(STEP_X, window.step_x)
    v32.splat(STEP_Y, window.step_y)
    spread(FIRST, window.first, rows * STRIDE * frame.width)
    spread(KERNEL_Y, window.kernel_y, rows * window.step_y)
    spread(HEIGHT, window.height, -rows * STRIDE)
    v32.splat(T, rows * STRIDE)
    v32.min(HEIGHT, HEIGHT, T)
    accumulate(frame)
    total = 0
    for u in range(BINS):
        count = v32.sum(HISTOGRAM[u])
        counts[u] = count
        total += count
    return total


@kernel(inline=True)
def spread(register: i32, first: i32, step: i32) -> None:
    v32.splat(register, first)
    v32.splat(T, step)
    v32.mul_add(register, T, LANE)


@kernel
def similarity(total: i32) -> Similarity:
    """The Bhattacharyya coefficient of `counts` and the model. Here a lane is a bin."""
    v32.splat(SCALE, scale_of(total))
    v32.move(RHO, ZERO)
    for u in range(0, BINS, LANES):
        v32.load(T, counts, u)
        v32.load(ROOT, model_roots, u)
        add_to_rho(T)
    return min(v32.sum(RHO) >> SIMILARITY_SHIFT, PERFECT)


@kernel
def blend(total: i32, rate: i32) -> None:
    """Blend `counts` into the model (Eq. 10), with α as `rate` / 256."""
    v32.splat(SCALE, scale_of(total))
    for u in range(0, BINS, LANES):
        v32.load(T, counts, u)
        v32.load(WORD, model, u)
        to_shares(T)
        v32.shl_i(T, T, MODEL_EXTRA)
        v32.sub(T, T, WORD)
        v32.mul_i(T, T, rate)
        v32.shr_i(T, T, 8)
        v32.add(WORD, WORD, T)
        v32.store(WORD, model, u)
        v32.shr_u_i(T, WORD, MODEL_EXTRA)
        v32.gather_u16(T, SQRT, T, T)
        v32.store(T, model_roots, u)
