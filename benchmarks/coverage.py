"""How often the 95% intervals hold the truth, which is taken from a far longer run on another seed."""

import codesign

SEEDS = 300
SYSTEM = {"system.antennas": 32, "system.users": 4, "system.modulation": "16qam"}


def options(seed: int) -> codesign.Options:
    return codesign.Options(seed=seed, cache=False)


def main() -> None:
    for name, settings, snr_db, stop in (
        ("about 600 errors", {}, -0.5, {"bits": 5e5}),
        ("about 40 errors", {}, 0.75, {"bits": 5e5}),
        ("stopping at 1,000 errors", {}, -0.5, {"errors": 1000}),
        ("one channel a frame", {"channel.coherence": 128}, 0.0, {"bits": 5e5}),
    ):
        design = codesign.load_design(overrides=SYSTEM | settings)
        truth = codesign.ber(design, snr_db, bits=1e8, options=options(SEEDS)).points[0].ber
        points = [codesign.ber(design, snr_db, **stop, options=options(seed)).points[0] for seed in range(SEEDS)]
        print(
            f"BER {truth:.2e}, {name}: {sum(p.ber_low <= truth <= p.ber_high for p in points) / SEEDS:.1%}", flush=True
        )
    for width in (5, 4):
        design = codesign.load_design(overrides=SYSTEM | {"formats.channel": f"ap_fixed<{width},2,AP_RND_CONV,AP_SAT>"})
        truth, *losses = (
            codesign.sweep(
                design, ["channel"], [width], bits=1e8 if seed < 0 else 5e5, options=options(seed + 1)
            ).design_loss
            for seed in range(-1, SEEDS)
        )
        covered = sum(loss.loss_low_db <= truth.loss_db <= loss.loss_high_db for loss in losses)
        print(f"Loss {truth}: {covered / SEEDS:.1%}", flush=True)


if __name__ == "__main__":
    main()
