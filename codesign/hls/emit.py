"""Writing a self-contained HLS project."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codesign.cost.plan import plan
from codesign.design.schema import Design
from codesign.design.write import design_text
from codesign.errors import InputError
from codesign.folders import OutputFolder
from codesign.hls import manifest, stimuli
from codesign.hls.expected import expect_decoder, expect_receiver, vector_values
from codesign.hls.ports import FILES, hex_text, ports
from codesign.hls.sources import sources
from codesign.link.transmit import Link
from codesign.model.api import load_capture, scale_warnings
from codesign.simd.ops import Array

MAX_FRAME_ENTRIES = 2**25  # of H over a frame's vectors; the model holds a frame's taps at once


@dataclass(frozen=True)
class EmitResult:
    folder: Path
    files: list[Path]
    frames: int
    folding: dict[str, int]
    warnings: list[str]


def _captured(design: Design, path: Path, h: Array, y: Array, noise: Array) -> tuple[stimuli.Stimuli, list[str]]:
    vector = np.arange(len(y))
    first = vector - vector % design.frame.vectors % design.channel.coherence
    if design.channel.coherence > 1 and not ((h == h[first]).all() and (noise == noise[first]).all()):
        raise InputError(
            f"{path}: h or noise_var changes within the {design.channel.coherence} vectors of channel.coherence; "
            "set that key to match the capture"
        )
    frames = stimuli.captured_frames(design, h, y, noise)
    starts = range(0, len(y), design.frame.vectors)
    return frames, [
        f"vectors {start} to {min(start + design.frame.vectors, len(y)) - 1} of {path.name}" for start in starts
    ]


def _generated(design: Design) -> tuple[stimuli.Stimuli, list[str]]:
    link, snrs = Link.of(design), stimuli.vector_snrs(design)
    corners, names = stimuli.corner_frames(link)
    frames = stimuli.join([stimuli.noisy_frames(link, 0, range(len(snrs))), corners])
    in_turn = f"corners, a channel each in turn: {', '.join(names)}"
    return frames, [f"noise at {snr:g} dB" for snr in snrs] + [in_turn] * len(corners.noise)


def _replacement(folder: Path, config: str) -> list[str]:
    earlier = folder / "src/config.h"
    if earlier.is_file() and earlier.read_bytes() != config.encode():
        return [f"{folder} held a design with other formats or sizes, which this one replaces."]
    return []


def emit(
    design: Design,
    out: str | os.PathLike[str] | None = None,
    *,
    vectors: str | os.PathLike[str] | None = None,
    noise_var: float | None = None,
    force: bool = False,
) -> EmitResult:
    """Write C++, testbenches, vectors and Vitis scripts to `out`, by default `hls_out/NAME`.

    `vectors` is a file of the user's own h, y and noise_var to test with. The same design gives the same bytes.
    A file that was edited or is not ours is replaced only with `force`.
    """
    folder = Path("hls_out", design.name) if out is None else Path(out)
    if (entries := design.frame.vectors * design.system.antennas * design.system.users) > MAX_FRAME_ENTRIES:
        raise InputError(
            f"frame.vectors = {design.frame.vectors} makes {entries:,} channel entries a frame, but test vectors are "
            f"limited to {MAX_FRAME_ENTRIES:,}; use a shorter frame"
        )
    folded = plan(design)
    files = sources(design, folded) | {"design.toml": design_text(design, folder)}

    warnings = _replacement(folder, files["src/config.h"])
    if vectors is None:
        frames, labels = _generated(design)
    else:
        capture = load_capture(design, Path(vectors), noise_var)
        frames, labels = _captured(design, Path(vectors), *capture)
        warnings += scale_warnings(*capture)
    receiver = expect_receiver(design, frames)
    corners, corner_labels = stimuli.decoder_corners(design)
    pairs = np.concatenate([receiver.values["deinterleaved"], corners])
    layout = ports(design, folded.antennas, folded.decoders)
    values = vector_values(frames, receiver, pairs, expect_decoder(design, pairs))
    words = {file: layout[FILES[file]].pack(raw) for file, raw in values.items()}
    files |= {f"vectors/{file}": hex_text(content) for file, content in words.items()}
    described = {file: manifest.describe(content) for file, content in words.items()}
    files[manifest.PATH] = manifest.Manifest(
        manifest.VERSION, folded.folding, labels, labels + corner_labels, described
    ).text()
    return EmitResult(folder, OutputFolder(folder, "hls", force).write(files), len(labels), folded.folding, warnings)
