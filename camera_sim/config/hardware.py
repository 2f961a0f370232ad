"""The keys of a hardware profile. Their values are in scenarios/hardware, never here."""

import functools
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from camera_sim.config.section import Lowered, Section, Text, key
from simd_emu import Chip
from simd_emu.chip import EXTENSIONS, Device

Basis = Literal["published", "assumed", "fitted", "predicted"]
NONE = "none"  # an empty list, as text


class Origin(Section):
    """Where a number comes from."""

    basis: Basis = "assumed"
    source: Text = ""


class Cpu(Section):
    alu: int = key("Cycles for arithmetic, logic and shifts.", 1, 100)
    load: int = key("Cycles for a load, before wait states.", 1, 100)
    store: int = key("Cycles for a store, before wait states.", 1, 100)
    load_use: int = key("Added when the next instruction reads the loaded register.", 0, 100)
    load_overwrite: int = key("Added when it overwrites that register, and is no load.", 0, 100)
    branch: int = key("Cycles for a branch that is not taken.", 1, 100)
    branch_taken: int = key("Cycles for a branch that is taken.", 1, 100)
    jump: int = key("Cycles for a jump, call or return.", 1, 100)
    jump_use: int = key("Added when a jump's register has only just been written.", 0, 100)
    jump_overlap: int = key("Saved when a jump follows an instruction of several cycles.", 0, 100)
    unaligned_target: int = key(
        "Added for going to a 32-bit instruction that straddles two words.", 0, 100
    )
    mul: int = key("Cycles for the low word of a product.", 1, 100)
    mulh: int = key("Cycles for the high word of a product.", 1, 100)
    divide_min: int = key("Cycles to divide by a number with no leading zeros.", 1, 200)
    divide_max: int = key("Cycles to divide by zero; other divisors lie between.", 1, 200)
    fence: int = key("Cycles for `fence` and `fence.i`.", 1, 100)
    csr_status: int = key("Cycles for a counter or machine register that drains the CPU.", 1, 100)
    mret: int = key("Cycles for `mret`.", 1, 100)
    atomic: int = key("Cycles for an atomic update, before its two waits.", 1, 100)
    misaligned: Literal["fault", "split"] = key(
        "What a misaligned load or store does. `split` takes a second access across a word's edge."
    )
    fpu: bool = key("The CPU has a single-precision floating-point unit.")
    float_op: int = key("Cycles for a floating-point operation.", 1, 100, when="fpu")
    float_divide: int = key(
        "The most cycles until a quotient or square root is ready.", 1, 200, when="fpu"
    )

    extensions: list[str] = key(
        f"[Standard extensions](extensions.md) that it has, of {', '.join(EXTENSIONS)}.",
        when="c_or_elf",
    )

    cores: int = key("How many cores share a `parallel` loop.", 1, 64)
    fork_join: int = key(
        "Cycles to start and end one parallel loop on several cores.", 0, 10**7, when="cores"
    )

    @field_validator("extensions", mode="before")
    @classmethod
    def _known(cls, given: object) -> list[str]:
        """Check the extensions' names, and sort them.

        Text will do for a list, as in `--set hardware.cpu.extensions=zba,zbb` or `=none`.
        """
        items = given if isinstance(given, list) else str(given).split(",")
        names = {str(item).strip().lower() for item in items} - {NONE}
        if unknown := names - {*EXTENSIONS}:
            raise ValueError(
                f"{min(unknown)!r} is not one of {', '.join(EXTENSIONS)}. M, A and C are always "
                "there, F is hardware.cpu.fpu, and the vector extension is zve32x"
            )
        return sorted(names)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.divide_min > self.divide_max:
            raise ValueError("divide_min must not be above divide_max")
        return self


class Memory(Section):
    sdram_wait: int = key("Wait states for each access to SDRAM.", 0, 1000)
    stack_kb: int = key("The stack, on the chip.", 4, 65536)
    code_kb: int = key("On-chip RAM for code.", 1, 16384)
    scratch_kb: int = key(
        "On-chip RAM for the data that firmware places there.", 0, 16384, when="scratch"
    )
    heap_kb: int = key("SDRAM for `malloc`, in firmware that calls it.", 0, 65536, when="heap")
    sdram_mb: int = key("SDRAM for firmware's tables and variables.", 1, 128)

    @field_validator("stack_kb")
    @classmethod
    def _whole_pages(cls, value: int) -> int:
        if value % 4:
            raise ValueError("it must be a multiple of 4")
        return value


class Cache(Section):
    size_kb: int = key("The CPU's data cache. 0 for none.", 0, 16384)
    line_bytes: Literal[4, 8, 16, 32, 64, 128, 256] = key("Its line.", when="cache")
    ways: int = key("Lines in a set.", 1, 64, when="cache")
    miss: int = key(
        "Cycles that a miss waits, in place of `sdram_wait`. A hit waits none.",
        0,
        10**4,
        when="cache",
    )

    @model_validator(mode="after")
    def _whole_sets(self) -> Self:
        if self.size_kb * 1024 % (self.line_bytes * self.ways):
            raise ValueError("size_kb must be a whole number of sets of ways × line_bytes")
        return self


class Vector(Section):
    op_cycles: int = key("Cycles for a vector operation, before memory.", 0, 1000)
    bits: Literal[128, 256, 512, 1024, 2048] = key("The width of a register.")
    registers: int = key("How many registers there are.", 1, 1024)


class Rvv(Section):
    vlen: Literal[128, 256, 512, 1024] = key("The bits of a register of the vector extension.")
    datapath_bits: Literal[32, 64, 128, 256, 512, 1024] = key("How many it works on in a cycle.")
    startup: int = key("Cycles added to each of its instructions but `vsetvl`'s forms.", 0, 1000)
    element: int = key("Cycles for each element, where they go one at a time.", 0, 1000)


class Sensor(Section):
    width: int = key("Pixels across the stream; even.", 16, 1920)
    height: int = key("Pixels down the stream.", 16, 1440)
    fps: float = key("Frames a second.", 1, 1000, when="rendered")
    width_mm: float = key("The width of the sensor.", 1, 100, when="lens")
    aspect: float = key(
        "Its width over its height, which is a photo's shape.", 0.1, 10, when="lens"
    )
    photo_width: int = key("Pixels across a photo.", 16, 20000, when="lens photos")
    electrons_per_lux_s: float = key(
        "What white gives a pixel of the stream, at f/1.", 1, 1e9, when="lens"
    )
    reference_width: float = key(
        "In a photo this many pixels wide, a pixel would gather as much as one of the stream.",
        16,
        20000,
        when="lens photos",
    )
    read_noise_e: float = key("Read noise, in electrons.", 0, 1e4, when="lens")
    least_snr: float = key(
        "Of mid-grey over a circle of confusion. A photo below it is too dark.",
        0,
        1000,
        when="lens photos",
    )

    @property
    def height_mm(self) -> float:
        return self.width_mm / self.aspect

    @field_validator("width")
    @classmethod
    def _even(cls, value: int) -> int:
        if value % 2:
            raise ValueError("it must be even, as two pixels share their colour")
        return value


class Lens(Section):
    near_m: float = key("The nearest distance that it can focus on.", 0.1, 100)
    far_m: float = key("The farthest, which stands for infinity.", 1, 1e4)
    dioptres_s: float = key("The focus motor's speed.", 0.001, 1e4)
    step_dioptres: float = key("The motor's step.", 2e-5, 1)
    settle_ms: float = key("How long the lens rings after the motor stops.", 0, 1000)
    overshoot: float = key("How far it then swings past its goal, as a share of the move.", 0, 1)
    start_m: float = key(
        "Where it is focused at first. 0 is the background, or with no autofocus the subject.",
        0,
        1e4,
    )
    confusion_um: float = key("The circle of confusion: the widest blur on a keeper.", 0.1, 1000)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if 1 / self.near_m - 1 / self.far_m < 8 * self.step_dioptres:
            raise ValueError("near_m must be at least 8 steps nearer than far_m")
        if self.start_m and not self.near_m <= self.start_m <= self.far_m:
            raise ValueError("start_m must be 0, or from near_m to far_m")
        return self


class Phase(Section):
    hz: float = key("Readings a second.", 1, 1000)
    exposure_ms: float = key(
        "Of a reading in `exposure_lux` or more, and at most its period.", 0.01, 1000
    )
    exposure_lux: float = key(
        "In less light than this, the exposure lengthens to make up for it.", 1e-3, 1e6
    )
    longest_ms: float = key("But not beyond this.", 0.01, 1000, when="longer_exposure")
    through_lens: bool = key("It measures defocus through the lens, and has no optics of its own.")
    baseline_mm: float = key(
        "Between its two views. Through the lens, the aperture sets it.", 0.1, 20, when="own_optics"
    )
    baseline_share: float = key(
        "Through the lens: between its two views, as a share of the aperture's diameter.",
        0.01,
        1,
        when="through_lens",
    )
    electrons_per_lux_s: float = key("What white gives one cell; through the lens, at f/1.", 1, 1e9)


class Transfer(Section):
    mb_s: float = key("From the sensor to SDRAM, in 10⁶ bytes a second.", 0.01, 1e6)
    buffers: int = key(
        "Frame buffers. With two, one fills while the tracker reads the other.",
        1,
        2,
        when="realtime",
    )


class DeviceTable(Section):
    name: Text = "device"
    address: int = Field(ge=0, lt=0xFFFF_0000)
    bytes: int = Field(4, ge=1, le=1 << 28)
    reads: int = Field(0, ge=0, le=0xFFFF_FFFF)
    writes: Annotated[Literal["ignore", "print"], Lowered] = "ignore"

    def __str__(self) -> str:
        return f"{self.name} at {self.address:#x}"


class Hardware(Section):
    profile: Text = key("A shipped profile's name, or a profile's path.", path=True)
    clock_mhz: float = key("The clock of the CPU and the vector unit.", 0.1, 1e6)
    shutter_lag_ms: float = key(
        "From the release to the start of the exposure.", 0, 5000, when="lens focusing"
    )
    blackout_ms: float = key(
        "How long before each exposure of a burst the sensors go blind. At most the lag.",
        0,
        5000,
        when="lens photos blackout",
    )
    reads_in_lag: bool = key(
        "The sensors also work from the release until that blackout.", when="lens photos"
    )
    cpu: Cpu
    memory: Memory
    cache: Cache
    vector: Vector
    rvv: Rvv = key("", when="rvv c_or_elf")
    sensor: Sensor
    transfer: Transfer
    lens: Lens = key("", when="lens focusing")
    phase: Phase = key("", when="lens autofocus")
    devices: list[DeviceTable] = key(
        "`[[devices]]` tables: [registers](programs.md#devices) that stand in for peripherals.",
        default=[],
        max_length=256,
    )

    @property
    def chip(self) -> Chip:
        return Chip(
            **self.cpu.model_dump(),
            sdram_wait=self.memory.sdram_wait,
            stack_bytes=self.memory.stack_kb * 1024,
            heap_bytes=self.memory.heap_kb * 1024,
            scratch_bytes=self.memory.scratch_kb * 1024,
            cache_bytes=self.cache.size_kb * 1024,
            cache_line_bytes=self.cache.line_bytes,
            cache_ways=self.cache.ways,
            cache_miss=self.cache.miss,
            vector_op=self.vector.op_cycles,
            vector_bits=self.vector.bits,
            vector_registers=self.vector.registers,
            vlen=self.rvv.vlen,
            datapath_bits=self.rvv.datapath_bits,
            rvv_startup=self.rvv.startup,
            rvv_element=self.rvv.element,
            devices=tuple(
                Device(d.name, d.address, d.bytes, d.reads, d.writes == "print")
                for d in self.devices
            ),
        )

    @property
    def transfer_ms(self) -> float:
        return 2 * self.sensor.width * self.sensor.height / self.transfer.mb_s / 1e3

    def value(self, key: str) -> float | str:
        """The value of a key, by its dotted name. A switch is 0 or 1."""
        value: Any = functools.reduce(getattr, key.split("."), self)
        if isinstance(value, str | list):
            return value if isinstance(value, str) else ", ".join(map(str, value)) or NONE
        return int(value) if isinstance(value, int) else float(value)

    def ms(self, cycles: float) -> float:
        return cycles / self.clock_mhz / 1e3
