"""Convert between floats and fixed point."""

from firmware.interface import Q8, Q16
from simd_emu.lang import f32, i32, kernel

ONE_Q8 = 1 << 8
ONE_Q16 = 1 << 16


@kernel
def nearest(value: f32) -> i32:
    return i32(value - 0.5 if value < 0 else value + 0.5)


@kernel
def to_q8(value: f32) -> Q8:
    return nearest(value * ONE_Q8)


@kernel
def from_q8(value: Q8) -> f32:
    return value * (1 / ONE_Q8)


@kernel
def to_q16(value: f32) -> Q16:
    return nearest(value * ONE_Q16)


@kernel
def from_q16(value: Q16) -> f32:
    return value * (1 / ONE_Q16)


@kernel
def clamp(value: i32, low: i32, high: i32) -> i32:
    return min(max(value, low), high)


@kernel
def clamp_f32(value: f32, low: f32, high: f32) -> f32:
    return min(max(value, low), high)
