"""The model's update: an LMS filter for each bin that is in use (Li et al., Eq. 10 to 13)."""

from firmware.runtime import shifting
from firmware.runtime.histogram import MODEL_EXTRA, SHARE_BITS, SQRT
from firmware.runtime.shifting import BINS, counts, filled, model, model_roots
from simd_emu.lang import Array, array, f32, i32, kernel, setting

# A share is at most 1, so the filter is stable while μ K is at most 1.
TAPS = setting("lms_taps", 8, "K of Eq. 10. 0 keeps the first model.", low=0, high=10)
MU = setting("lms_mu", 0.05, "μ of Eq. 11.", low=0, high=0.1)

K = max(TAPS, 1)
WHOLE = 1 << SHARE_BITS + MODEL_EXTRA

history = array(f32, BINS * K)  # Z of each bin, the newest first
taps = array(f32, BINS * K)  # V
frames_left = array(i32, BINS)  # until a bin's history is all zeros, and its filter is dropped
outputs = array(f32, BINS)
in_use = array(i32, BINS)  # the bins that have a filter
in_use_count: i32 = 0


@kernel
def set_up() -> None:
    """Start the filters, as if the first model had always been seen."""
    for u in range(BINS):
        if model[u]:
            open_bin(u, model[u] * (1 / WHOLE))


@kernel
def open_bin(u: i32, past: f32) -> None:
    """Start a bin's filter, as the plain mean of its inputs."""
    global in_use_count
    if not frames_left[u]:
        in_use[in_use_count] = u
        in_use_count += 1
    frames_left[u] = K
    for at in range(u * K, u * K + K):
        history[at], taps[at] = past, 1 / K


@kernel
def update() -> None:
    """Filter the histogram that mean shift ended on, and make the result the model."""
    global in_use_count
    if TAPS == 0:
        return
    pixels = 0
    for u in filled[: shifting.filled_count]:
        pixels += counts[u]
        if not frames_left[u]:
            open_bin(u, 0)
    per_count, total, kept = 1 / f32(pixels), 0.0, 0
    for u in in_use[:in_use_count]:
        frames_left[u] = K if counts[u] else frames_left[u] - 1
        if frames_left[u]:
            in_use[kept] = u
            kept += 1
            z, v = history[u * K : u * K + K], taps[u * K : u * K + K]
            outputs[u] = max(filtered(z, v, counts[u] * per_count), 0)
            total += outputs[u]
        else:
            model[u] = model_roots[u] = 0
    in_use_count = kept

    scale = WHOLE / max(total, 1e-9)  # the filters are separate, so their sum is not quite 1
    for u in in_use[:kept]:
        model[u] = min(i32(outputs[u] * scale), WHOLE)
        model_roots[u] = SQRT[model[u] >> MODEL_EXTRA]


@kernel
def filtered(z: Array[f32], v: Array[f32], share: f32) -> f32:
    for i in range(K - 1, 0, -1):
        z[i] = z[i - 1]
    z[0] = error = share
    for i in range(K):
        error -= v[i] * z[i]
    step, output = 2 * MU * error, 0.0
    for i in range(K):
        v[i] += step * z[i]  # Eq. 12
        output += v[i] * z[i]  # Eq. 13
    return output
