"""Sionna's floating-point link for the same system: encode, interleave, map, fade, LMMSE, demap and decode.

Run by `benchmarks.speed` in an interpreter that has Sionna: ANTENNAS USERS THREADS. Prints one JSON object.
"""

import json
import sys
import time

import torch
from sionna.phy.channel import FlatFadingChannel
from sionna.phy.fec.conv import ConvEncoder, ViterbiDecoder
from sionna.phy.mapping import Demapper, Mapper
from sionna.phy.mimo import lmmse_equalizer

VECTORS, MESSAGE_BITS, SNR_DB = 128, 378, 4.0


def main(antennas: int, users: int, threads: int) -> None:
    torch.set_num_threads(threads)
    encoder = ConvEncoder(gen_poly=("1011011", "1111001"), terminate=True)
    decoder = ViterbiDecoder(encoder=encoder)
    mapper, demapper = Mapper("qam", 6), Demapper("maxlog", "qam", 6)
    channel = FlatFadingChannel(users, antennas, return_channel=True)
    noise = users / 10 ** (SNR_DB / 10)
    order = torch.randperm(6 * VECTORS)
    identity = torch.eye(antennas, dtype=torch.complex64)

    def errors(frames: int) -> int:
        bits = torch.randint(0, 2, (frames, users, MESSAGE_BITS)).float()
        y, h = channel(mapper(encoder(bits)[..., order]).transpose(1, 2).reshape(-1, users), noise)
        estimate, variance = lmmse_equalizer(y, h, noise * identity)
        by_user = [x.reshape(frames, VECTORS, users).transpose(1, 2) for x in (estimate, variance)]
        return int((decoder(demapper(*by_user)[..., order.argsort()]) != bits).sum())

    best, wrong, total = 0.0, 0, 0
    with torch.no_grad():
        errors(2)
        for frames in (16, 64, 128, 64):  # Sionna is credited with its best batch size
            started = time.perf_counter()
            wrong += errors(frames)
            total += (bits := frames * users * MESSAGE_BITS)
            best = max(best, bits / (time.perf_counter() - started))
    print(json.dumps({"bits_per_second": best, "ber": wrong / total}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
