"""Every key of a design, with its type, limits and meaning. Defaults that depend on other keys are in `defaults`."""

import re
import unicodedata
from collections.abc import Mapping
from functools import wraps
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Any, Literal, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    SerializerFunctionWrapHandler,
    ValidationError,
    field_validator,
    model_serializer,
)

from codesign.design import carrier, spelling
from codesign.design.code import Code as Code
from codesign.design.code import Decoder as Decoder
from codesign.design.section import Section as Section
from codesign.design.section import any_case, key
from codesign.design.system import System as System
from codesign.errors import ArgumentError
from codesign.fixed.format import Format
from codesign.shown import Shown

VERSION = 1
_BURST_BITS = 7
_Format = Annotated[Format, PlainValidator(spelling.fixed_format), PlainSerializer(str)]


class Channel(Section):
    model: Annotated[Literal["rayleigh", "kronecker", "rician", "uma", "umi", "file"], any_case] = key(
        "the fading; follows from the keys below when left out", "rayleigh"
    )
    coherence: int = key("vectors that share one channel; each frame starts a new one", 1, ge=1, le=8192)
    correlation: float = key("kronecker, rician: correlation of neighbouring antennas", 0.0, ge=0, lt=1)
    user_correlation: float = key("kronecker, rician: correlation of neighbouring users", 0.0, ge=0, lt=1)
    k_factor_db: float | None = key("rician: direct over scattered power", None, ge=-40, le=40)
    power_spread_db: float = key("user powers are uniform in dB over this range, with mean 1", 0.0, ge=0, le=40)
    estimation_error: float = key("variance of the error in each entry of the receiver's H", 0.0, ge=0, le=1)
    file: Path | None = key("file: .npy, .npz, .mat or HDF5, relative to the design file", None)
    variable: str | None = key("file: the array to read, where several fit", None)
    axes: Annotated[tuple[spelling.Axis, ...] | None, BeforeValidator(spelling.words)] = key(
        "file: what each axis holds: antennas, users, draws (new users), subcarriers, time, taps or parts", None
    )
    power_control_db: float = key("file: users stay within this many dB of the median power", 0.0, ge=0, le=60)
    hold: Annotated[Literal["frame", "vector"] | None, any_case] = key(
        'uma, umi, file: "frame" keeps the users for a frame, and "vector" draws new ones for each channel', None
    )
    max_correlation: float | None = key(
        "uma, umi, file: a scheduler serves no two users who correlate more than this", None, gt=0, le=1
    )
    bandwidth_mhz: float | None = key(
        "uma, umi: a frame's channels are spread over this band; 11.52 when left out", None, gt=0, le=400
    )
    panel: Annotated[tuple[int, int] | None, BeforeValidator(spelling.panel)] = key(
        "uma, umi: rows and columns of cross-polarised antenna pairs", None
    )
    drops: int | None = key("uma, umi: placements of the users in the bank", None, ge=2, le=2**20)


class Frame(Section):
    vectors: int = key("received vectors in a frame; each user sends one codeword a frame", ge=1, le=8192)
    interleaver_seed: int = key("selects the random interleaver", 0, ge=0, lt=2**63)


class Input(Section):
    gain: float = key("factor on H before it is quantised; y and the noise variance follow", 1.0, ge=2**-8, le=2**8)


class Detector(Section):
    algorithm: Annotated[Literal["sor", "mmse", "neumann", "ml"], any_case] = key(
        "sor and mmse become hardware; the others are for comparison in floating point", "sor"
    )
    iterations: int = key("rounds of SOR, or terms of the Neumann series", ge=1, le=64)
    omega: float = key('the factor on each step of SOR, between 0 and 2; "auto" follows a measured rule')
    start: Annotated[Literal["zero", "diagonal"], any_case] = key(
        "SOR starts from 0, or from H^H y divided by the diagonal of W", "zero"
    )
    llr: Annotated[Literal["sinr", "flat", "calibrated"], any_case] = key(
        "sinr weights each user by its SINR, flat does not, and calibrated gives true LLRs", "sinr"
    )
    ml_clip: float = key("ml: the largest magnitude of an LLR, in nats", 8.0, gt=0, le=1e6)
    ml_nodes: int = key("ml: the most tree nodes to visit for one vector", 20_000_000, ge=1000, le=10**10)

    @field_validator("omega")
    @classmethod
    def _converges(cls, omega: float) -> float:
        if not 0 < omega < 2:
            raise ValueError("SOR converges only for 0 < omega < 2")
        return omega


class Target(Section):
    ber: float = key("the BER at which loss is measured", 1e-3, ge=1e-7, le=0.1)
    bler: float | None = key("in place of ber: the share of codewords with an error", None, ge=1e-5, le=0.5)
    loss_db: float = key("the budget: extra SNR allowed at that error rate", 0.1, gt=0, le=6)
    reference: Annotated[Literal["mmse", "float"], any_case] = key(
        "loss is against exact MMSE, or against the same algorithm unquantised", "mmse"
    )

    @property
    def measure(self) -> str:
        return "BLER" if self.bler else "BER"

    @property
    def rate(self) -> float:
        """The error rate at which loss is measured: of codewords if `bler` is set, and otherwise of bits."""
        return self.bler or self.ber

    @property
    def words(self) -> str:
        return f"{self.measure} {self.rate:g}"

    def rough_ber(self, message_bits: int) -> float:
        """About the BER at the target, for sizing runs and formats. A wrong codeword has a burst of wrong bits."""
        return min(self.bler * _BURST_BITS / max(message_bits, 1), self.bler / 2, 0.1) if self.bler else self.ber

    @model_serializer(mode="wrap")
    def _without_an_unused_ber(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialise(self).items() if name != "ber" or not self.bler}


class Envelope(Section):
    """The conditions under which the budget must hold. With `envelope = "none"` every range is empty."""

    level_db: float = key("H, y and the noise may together be this far above or below nominal", 3.0, ge=0, le=24)
    power_spread_db: float = key("each user's power is uniform in dB over this range, for a frame", 6.0, ge=0, le=40)
    min_users: int = key("the fewest active users; an absent user is a zero column of H", 1, ge=1, le=128)
    snr_above_db: float = key("there is no error floor up to this far above the target SNR", 25.0, ge=0, le=50)
    channels: tuple[Channel, ...] = key("further [channel] tables, each to be met as well", ())
    binding: bool = Field(default=False, exclude=True)  # the user has set it, so `optimize` may not narrow it


class Optimize(Section):
    objective: Annotated[Literal["area", "lut", "dsp", "bits"], any_case] = key("what to minimise", "area")
    fit: bool = key("accept only designs that are estimated to fit the part", False)


class Folding(Section):
    antennas: int | None = key("antennas taken each clock", None, ge=1, le=1024)
    gram_passes: int | None = key("passes over H that share the Gram multipliers", None, ge=1, le=8128)
    sor_engines: int | None = key("unknowns that SOR updates each clock", None, ge=1, le=128)
    sor_interleave: int | None = key("vectors that take turns in an engine, to cover its latency", None, ge=1, le=64)
    mmse_engines: int | None = key("rows of W that the inversion eliminates each clock", None, ge=1, le=128)
    mmse_rows: int | None = key("rows of the inverse that multiply a vector each clock", None, ge=1, le=128)
    mmse_columns: int | None = key("entries of each such row that are multiplied each clock", None, ge=1, le=128)
    symbols: int | None = key("users that are demapped each clock, and that share a word of LLRs", None, ge=1, le=128)
    decoders: int | None = key("Viterbi decoders", None, ge=1, le=128)


class Device(Section):
    lut: int | None = key("LUTs of a part that is not built in", None, ge=1, le=10**9)
    ff: int | None = key("its flip-flops", None, ge=1, le=10**9)
    dsp: int | None = key("its DSP slices", None, ge=1, le=10**9)
    bram18: int | None = key("its 18 Kb block RAMs", None, ge=1, le=10**9)


_Multipliers = Literal["dsp", "packed", "gauss", "fabric"]
MULTIPLIERS: tuple[str, ...] = get_args(_Multipliers)


class Hardware(Section):
    part: str = key("the FPGA, as Vitis names it", "xczu7ev")
    clock_mhz: float = key("the clock", 250.0, ge=1, le=2000)
    clock_uncertainty: float = key(
        "the share of the clock period that Vitis keeps back for routing", 0.27, ge=0, le=0.9
    )
    mbps: float | None = key("coded Mb/s to sustain; left out, about one antenna is taken a clock", None, gt=0)
    vectors_per_second: float | None = key("in place of mbps: received vectors to sustain", None, gt=0)
    carrier_mhz: float | None = key("in place of mbps: a 5G carrier to keep up with, at a spacing of 30 kHz", None)
    latency_us: float | None = key("the most time from the first input word to the first output word", None, gt=0)
    multipliers: Annotated[_Multipliers, any_case] = key(
        "packed puts two products in one DSP where they fit; gauss makes a complex product of three", "packed"
    )
    rtl_prefix: str = key("starts the name of each module of the RTL, so that two designs can share a chip", "sor_")
    stream_bits: int = key("the width of the wrapper's streams: 32, 64 and so on, up to 1024", 128)
    folding: Folding = Folding()
    device: Device = Device()

    @field_validator("carrier_mhz")
    @classmethod
    def _is_a_carrier(cls, mhz: float | None) -> float | None:
        if mhz is not None and mhz not in carrier.RESOURCE_BLOCKS:
            widths = ", ".join(map(str, carrier.RESOURCE_BLOCKS))
            raise ValueError(f"a carrier at 30 kHz has {widths} MHz; for any other, set hardware.vectors_per_second")
        return mhz

    @field_validator("part")
    @classmethod
    def _is_a_part(cls, part: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", part.strip()):
            raise ValueError("a part has only letters, digits, - and _, as in xczu7ev-ffvc1156-2-e")
        return part.strip()

    @field_validator("rtl_prefix")
    @classmethod
    def _starts_a_name(cls, prefix: str) -> str:
        if not re.fullmatch(r"[a-z][a-z0-9]{0,15}(_[a-z0-9]{1,15}){0,2}_", prefix):
            raise ValueError("a prefix is up to three short words of small letters and digits, each with _ after it")
        return prefix

    @field_validator("stream_bits")
    @classmethod
    def _suits_a_dma(cls, bits: int) -> int:
        if bits not in (32, 64, 128, 256, 512, 1024):
            raise ValueError("the streams of an AXI DMA have 32, 64, 128, 256, 512 or 1024 bits")
        return bits


class Design(Shown, Section):
    """A receiver, the link that it serves and its targets. It is immutable, and `load_design` makes it.

    Its attributes are the keys of the design file.

    Example:
        >>> import codesign
        >>> design = codesign.load_design("128x16")
        >>> design.system.users, design.message_bits
        (16, 378)
    """

    version: int = key("the version of this file's format", VERSION, ge=1)
    name: str = key("names the output folders; NxK when left out")
    system: System
    channel: Channel
    frame: Frame
    input: Input = Input()
    detector: Detector
    code: Code
    decoder: Decoder
    stored_formats: dict[str, _Format] = Field(alias="formats")
    target: Target
    envelope: Envelope = Envelope()
    optimize: Optimize = Optimize()
    hardware: Hardware = Hardware()
    pinned: frozenset[str] = Field(frozenset(), exclude=True)  # tunable keys that the user has set
    spare_signals: frozenset[str] = Field(frozenset(), exclude=True)  # formats that this detector does not use
    free_solver: bool = Field(False, exclude=True)  # the user has set neither the solver nor a key of one solver

    @field_validator("name")
    @classmethod
    def _is_a_folder_name(cls, name: str) -> str:
        name = unicodedata.normalize("NFC", name)  # macOS writes ü as two characters
        if not re.fullmatch(r"\w([\w .+-]{0,62}[\w+-])?", name):
            raise ValueError(
                "it names a folder: use up to 64 letters, digits, spaces and _ . + -, first a letter or digit"
            )
        return name

    @property
    def formats(self) -> Mapping[str, Format]:
        """The format of each signal, in the order of the datapath."""
        return MappingProxyType(self.stored_formats)

    @property
    def active_signals(self) -> tuple[str, ...]:
        """The signals that this receiver has."""
        return tuple(name for name in self.formats if name not in self.spare_signals)

    @property
    def has_envelope(self) -> bool:
        """Whether the budget must hold under any condition but the nominal one."""
        envelope = self.envelope
        ranges = envelope.level_db, envelope.power_spread_db, envelope.snr_above_db, envelope.channels
        return any(ranges) or envelope.min_users < self.system.users

    @property
    def coded_bits(self) -> int:
        """The places for a codeword's bits: those of one user's symbols in a frame."""
        return self.frame.vectors * self.system.symbol_bits

    @property
    def steps(self) -> int:
        """The encoder's inputs for a codeword: the message, and the tail of a convolutional code."""
        return self.code.steps(self.coded_bits)

    @property
    def message_bits(self) -> int:
        """Information bits in a codeword."""
        return self.steps - (self.code.constraint_length - 1 if self.code.has_trellis else 0)

    @property
    def rough_ber(self) -> float:
        """`target.ber`, or about the BER at `target.bler`."""
        return self.target.rough_ber(self.message_bits)

    @property
    def frame_bits(self) -> int:
        """Information bits in a frame, over all the users that are decoded."""
        return self.message_bits * self.system.decoded_users

    @property
    def channels(self) -> int:
        """Channels in a frame."""
        return -(-self.frame.vectors // self.channel.coherence)


@wraps(BaseModel.__init__)  # so that pydantic takes it for its own, and validates without it
def _with_clear_errors(self: Design, /, *positional: Any, **sections: Any) -> None:
    advice = 'make one with load_design, as in load_design("64x8", {"system.users": 4})'
    if positional:
        raise ArgumentError(f"Design takes no path or preset; {advice}")
    try:
        BaseModel.__init__(self, **sections)
    except ValidationError as error:
        first = error.errors()[0]
        raise ArgumentError(f"Design: {'.'.join(map(str, first['loc']))}: {first['msg'].lower()}; {advice}") from None


Design.__init__ = _with_clear_errors  # type: ignore[assignment]

# The design that a result is of. Its plot needs that, but its JSON does not repeat it.
DesignOfResult = Annotated[Design | None, Field(exclude=True)]
