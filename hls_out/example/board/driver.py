"""The PYNQ driver of this project's receiver. It needs only numpy, and design.json beside it.

    python driver.py [BITSTREAM]

runs the self-test on the project's vectors. README.md describes the packets and the registers.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent
DESIGN = json.loads((HERE / "design.json").read_text(encoding="utf-8"))
BEAT_BYTES = DESIGN["stream_bits"] // 8
COUNTERS = ("frames_done", "framing_errors", "saturations", "busy_clocks")
_DMA_CONTROL, _DMA_RESET = 0x00, 0x4  # MM2S_DMACR in AMD's PG021; its Reset bit resets both channels
_MOST_PACKET_BEATS = 0xFFFF


class BoardError(RuntimeError):
    """The hardware is not this design's, has stopped, or gave a wrong result."""


def quantise(values: np.ndarray, stored: dict) -> np.ndarray:
    """The raw integers that an ap_fixed of the format `stored` holds after it is assigned real values."""
    mantissa, exponent = np.frexp(values)
    scaled = np.ldexp(mantissa, np.clip(exponent + stored["fraction"], -8, 100))  # beyond these, no bit would change
    below, halves, negative = np.floor(scaled), np.floor(2 * scaled), scaled < 0
    half, more = halves != 2 * below, halves != 2 * scaled  # the first bit that is dropped, and any after it
    up = {
        "AP_TRN": False,
        "AP_TRN_ZERO": negative & (half | more),
        "AP_RND": half,
        "AP_RND_ZERO": half & (more | negative),
        "AP_RND_INF": half & (more | ~negative),
        "AP_RND_MIN_INF": half & more,
        "AP_RND_CONV": half & (more | (below % 2 == 1)),
    }[stored["rounding"]]
    raw, low, high = below + up, stored["lowest"], stored["highest"]
    if stored["overflow"] == "AP_WRAP":
        raw = (raw % (high - low + 1) - low) % (high - low + 1) + low
    elif stored["overflow"] == "AP_SAT_ZERO":
        raw = np.where((raw < low) | (raw > high), 0, raw)
    return np.clip(raw, low, high).astype(np.int64)


def to_words(raw: np.ndarray, port: dict) -> np.ndarray:
    """A frame's raw values as a port's words, (words, bytes), with the least significant byte first."""
    padded = np.zeros(port["padded"], "<u4")
    padded[tuple(map(slice, raw.shape))] = raw & 0xFFFFFFFF
    fields = np.ascontiguousarray(padded.reshape(port["tiled"]).transpose(port["axes"])).reshape(-1, 1)
    bits = np.unpackbits(fields.view(np.uint8), axis=1, count=port["field_bits"], bitorder="little")
    return np.packbits(bits.reshape(port["words"], -1), axis=1, bitorder="little")


def from_words(words: np.ndarray, port: dict) -> np.ndarray:
    """The inverse of `to_words`."""
    weights = 1 << np.arange(port["field_bits"], dtype=np.int64)
    if port["signed"]:
        weights[-1] *= -1
    bits = np.unpackbits(words, axis=1, count=port["fields"] * port["field_bits"], bitorder="little")
    sent = (bits.reshape(-1, port["field_bits"]) @ weights).reshape([port["tiled"][axis] for axis in port["axes"]])
    return sent.transpose(np.argsort(port["axes"])).reshape(port["padded"])[tuple(map(slice, port["shape"]))]


def to_packet(words: dict[str, np.ndarray]) -> np.ndarray:
    """The bytes of a frame on the input stream, from the words of each input port."""
    size = -(-max(port["first_byte"] + port["bytes"] for port in DESIGN["inputs"].values()) // BEAT_BYTES) * BEAT_BYTES
    records = np.zeros((DESIGN["vectors"], DESIGN["records"], size), np.uint8)
    sent = np.zeros((DESIGN["vectors"], DESIGN["records"], size // BEAT_BYTES), bool)
    for name, port in DESIGN["inputs"].items():
        holders = slice(None, None, port["every"]), slice(port["records"])
        end = port["first_byte"] + port["bytes"]
        records[holders][..., port["first_byte"] : end] = words[name].reshape(-1, port["records"], port["bytes"])
        sent[holders][..., : -(-end // BEAT_BYTES)] = True
    return records.reshape(-1, BEAT_BYTES)[sent.ravel()].ravel()


def _codes(modulation: Any, users: int) -> np.ndarray:
    """The bits of each user's symbols."""
    listed = DESIGN["modulations"]
    names = (
        [list(listed)[-1]] if modulation is None else [modulation] if isinstance(modulation, str) else list(modulation)
    )
    if len(names) not in (1, users) or not set(names) <= listed.keys():
        raise ValueError(f"modulation must be one of {', '.join(listed)}, or one of those for each of {users} users")
    return np.broadcast_to([float(listed[name]) for name in names], users)


def _checked(h: Any, y: Any, noise_var: Any, modulation: Any = None) -> dict[str, np.ndarray]:
    """The values of each input port for every vector."""
    antennas, users = DESIGN["inputs"]["channel"]["shape"][1:3]
    h, y, noise = np.asarray(h, complex), np.asarray(y, complex), np.asarray(noise_var)
    if y.ndim != 2 or y.shape[1] != antennas or not len(y):
        raise ValueError(f"y has shape {y.shape}, but this design needs (vectors, {antennas})")
    if h.shape not in ((len(y), antennas, users), (1, antennas, users), (antennas, users)):
        raise ValueError(f"h has shape {h.shape}, but it must be {(len(y), antennas, users)} or {(antennas, users)}")
    if noise.dtype.kind not in "iuf" or noise.shape not in ((), (1,), (len(y),)) or (noise < 0).any():
        raise ValueError(f"noise_var must be one real variance or {len(y)} of them, none negative")
    h, noise = np.broadcast_to(h, (len(y), antennas, users)), np.broadcast_to(noise.astype(float), len(y))
    values, place = {"channel": h, "received": y, "noise": noise}, np.arange(len(y)) % DESIGN["vectors"]
    for name, each in values.items():
        if not np.isfinite(each).all():
            raise ValueError(f"the values for the port {name} hold NaN or infinity")
        every = DESIGN["inputs"][name]["every"]
        if every > 1 and (each != each[np.arange(len(y)) - place % every]).any():
            raise ValueError(f"the values for the port {name} change within the {every} vectors that share them")
    return values | {"modulation": np.broadcast_to(_codes(modulation, users), (len(y), users))}


def _frame_words(values: dict[str, np.ndarray], first: int) -> dict[str, np.ndarray]:
    """The words of the frame that starts with the vector `first`. A short frame is filled up with zeros."""
    words = {}
    for name, port in DESIGN["inputs"].items():
        own = values[name][first : first + DESIGN["vectors"] : port["every"]]
        own = np.stack([own.real, own.imag], axis=-1) if own.dtype.kind == "c" else own
        words[name] = to_words(quantise(own * port["gain"], port["format"]), port)
    return words


def stored_words(folder: Path, port: dict) -> np.ndarray:
    """The words of a vector file, (frames, words, bytes)."""
    data = np.frombuffer(bytes.fromhex((folder / port["file"]).read_text()), np.uint8)
    return data.reshape(-1, port["words"], port["bytes"])[..., ::-1]


class Receiver:
    """The wrapper behind one AXI DMA in simple mode, which is the one without scatter-gather.

    Args:
        registers: The wrapper's registers, such as `overlay.receiver`.
        dma: The DMA, such as `overlay.dma`.
        allocate: `pynq.allocate`.
        timeout: The seconds to wait for the next packet to move.
    """

    def __init__(self, registers: Any, dma: Any, allocate: Callable, timeout: float = 10.0) -> None:
        self.registers, self.dma, self.timeout = registers, dma, timeout
        found = self.read("fingerprint")
        if found != DESIGN["fingerprint"]:
            raise BoardError(
                f"the bitstream has the fingerprint {found:08x}, but this driver is for {DESIGN['fingerprint']:08x}; "
                "use the driver and the bitstream of one project"
            )
        self.top, self._output = list(DESIGN["outputs"].items())[self.read("top")]
        self._packet_bytes = BEAT_BYTES * min(dma.buffer_max_size // BEAT_BYTES, _MOST_PACKET_BEATS)
        if not self._packet_bytes:
            raise BoardError(f"the DMA takes {dma.buffer_max_size} bytes at once, but a beat has {BEAT_BYTES}")
        self._outgoing, self._incoming = (allocate(shape=(self._packet_bytes,), dtype=np.uint8) for _ in range(2))
        self.reset()

    @classmethod
    def load(cls, bitstream: str | Path, timeout: float = 10.0) -> Receiver:
        """Program the FPGA with a bitstream that block_design.tcl built."""
        try:
            import pynq
        except ImportError:
            raise BoardError("there is no pynq here; run this on the board, or without one run simulate.py") from None
        overlay = pynq.Overlay(str(bitstream))
        return cls(overlay.receiver, overlay.dma, pynq.allocate, timeout)

    def read(self, register: str) -> int:
        return int(self.registers.read(DESIGN["registers"][register]))

    def status(self) -> set[str]:
        """The names of the bits that are set in the register `status`."""
        value = self.read("status")
        return {name for bit, name in enumerate(DESIGN["status"]) if value >> bit & 1}

    def counters(self) -> dict[str, int]:
        """What the wrapper has counted since the last reset."""
        return {name: self.read(name) for name in COUNTERS}

    def reset(self) -> None:
        """Reset the DMA, the core and the counters, and drop whatever was on its way."""
        self._reset_dma()
        self.registers.write(DESIGN["registers"]["packet_beats"], self._packet_bytes // BEAT_BYTES)
        self.registers.write(DESIGN["registers"]["control"], 1)
        if "offering" in self.status():  # the end of a packet that the reset has cut short
            self.dma.recvchannel.transfer(self._incoming)
            self._wait(lambda: "offering" not in self.status())
        self._reset_dma()
        self._in_step = True

    def run(self, h: Any, y: Any, noise_var: Any, modulation: Any = None) -> np.ndarray:
        """Send V received vectors through the receiver. The last frame is filled up with zeros.

        Args:
            h: The complex channels, (V, antennas, users), or (antennas, users) for all vectors.
            y: The complex received vectors, (V, antennas).
            noise_var: The noise variance at one antenna, as one number or V of them.
            modulation: A name such as "16qam" for each user, or one for all. By default, the design's highest.

        Returns:
            From the detector, raw LLRs (V, users, bits of a symbol). From the receiver, bits (frames, users, bits).
        """
        values = _checked(h, y, noise_var, modulation)
        count = len(values["received"])
        starts = range(0, count, DESIGN["vectors"])
        words = self.exchange((_frame_words(values, first) for first in starts), len(starts))
        frames = np.stack([from_words(frame, self._output) for frame in words])
        return np.concatenate(frames)[:count] if self._output["name"] == "llrs" else frames

    def self_test(self, vectors: str | Path = HERE.parent / "vectors") -> int:
        """Send the project's vectors, compare every output word with the model's, and return the number of frames."""
        inputs = {name: stored_words(Path(vectors), port) for name, port in DESIGN["inputs"].items()}
        expected = stored_words(Path(vectors), self._output)
        frames = ({name: words[frame] for name, words in inputs.items()} for frame in range(len(expected)))
        wrong = np.argwhere((self.exchange(frames, len(expected)) != expected).any(axis=2))
        if len(wrong):
            frame, word = wrong[0]
            raise BoardError(f"the output differs from {self._output['file']}, first in word {word} of frame {frame}")
        return len(expected)

    def exchange(self, frames: Iterable[dict[str, np.ndarray]], count: int) -> np.ndarray:
        """Send `count` frames of each port's words, and return the output's words as (frames, words, bytes)."""
        if not self._in_step:
            self.reset()
        self._in_step, errors, port = False, self.read("framing_errors"), self._output
        result = np.zeros((count, port["words"], -(-port["bytes"] // BEAT_BYTES) * BEAT_BYTES), np.uint8)
        outgoing = (part for frame in frames for part in self._split(to_packet(frame)))
        send, receive, sending, waiting = self.dma.sendchannel, self.dma.recvchannel, False, next(outgoing)
        for part in (part for frame in result for part in self._split(frame.reshape(-1))):
            receive.transfer(self._incoming)  # first, since the core stops when nothing takes its output
            while not receive.idle:
                if waiting is not None and (not sending or send.idle):
                    self._outgoing[: len(waiting)] = waiting
                    send.transfer(self._outgoing, 0, len(waiting))
                    sending, waiting = True, next(outgoing, None)
                self._wait(lambda more=waiting is not None: receive.idle or (more and send.idle), errors)
            receive.wait()
            if receive.transferred != len(part):
                self._fail(f"a packet of {receive.transferred} bytes came back in place of {len(part)}", errors)
            part[:] = self._incoming[: len(part)]
        if self.read("framing_errors") != errors:
            self._fail("the output is not valid", errors)
        self._in_step = True
        return result[..., : port["bytes"]]

    def _split(self, frame: np.ndarray) -> list[np.ndarray]:
        return [frame[first : first + self._packet_bytes] for first in range(0, len(frame), self._packet_bytes)]

    def _reset_dma(self) -> None:
        self.dma.mmio.write(_DMA_CONTROL, _DMA_RESET)
        self._wait(lambda: not self.dma.mmio.read(_DMA_CONTROL) & _DMA_RESET)
        self.dma.sendchannel.start()
        self.dma.recvchannel.start()

    def _wait(self, finished: Callable[[], bool], errors: int | None = None) -> None:
        deadline = time.monotonic() + self.timeout
        while not finished():
            if time.monotonic() > deadline and not finished():
                self._fail(f"nothing has moved for {self.timeout:g} s", errors)

    def _fail(self, symptom: str, errors: int | None) -> None:
        """Raise an error with the likeliest cause. `errors` is the count of framing errors before the transfer."""
        status = self.status()
        causes = [
            (errors not in (None, self.read("framing_errors")), "a packet of the wrong length reached the wrapper"),
            (self.dma.sendchannel.error, "the DMA's sending channel reports an error"),
            (self.dma.recvchannel.error, "the DMA's receiving channel reports an error"),
            ("offering" in status, "the wrapper offers output that the DMA does not take"),
            ("owing" in status, "the core has a whole frame and gives no output; check that timing is met"),
            ("in_frame" in status, "the input stopped in the middle of a frame"),
            (True, "the wrapper is idle; check that both streams join it to this DMA, and that nothing resets it"),
        ]
        raise BoardError(f"{symptom}: {next(cause for holds, cause in causes if holds)}")


def main(bitstream: str | Path = HERE / "receiver.bit", timeout: float = 10.0) -> None:
    try:
        receiver = Receiver.load(bitstream, timeout)
        frames = receiver.self_test()
    except (BoardError, OSError) as error:
        sys.exit(f"FAIL: {error}")
    counters = ", ".join(f"{name} {value}" for name, value in receiver.counters().items())
    print(f"PASS: the {receiver.top} gives the model's words for {frames} frames ({counters})")
    if receiver.counters()["saturations"]:
        print("The test vectors include inputs at full scale, so those saturations are expected.")


if __name__ == "__main__":
    main(*sys.argv[1:2])
