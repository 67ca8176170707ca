"""Write the kinds of file that users bring into the working folder, and detect the capture.

Run it as `python -m codesign.examples.make_capture`.
"""

import numpy as np

import codesign

ANTENNAS, USERS, VECTORS, NOISE_VAR = 32, 4, 64, 0.05
DROPS, TAPS, SUBCARRIERS = 200, 3, 12
rng = np.random.default_rng(0)


def gaussian(*shape: int) -> np.ndarray:
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def main() -> None:
    # Drops, subcarriers, antennas and users, with the tiny entries and unequal powers of a channel sounder's output.
    response = np.fft.fft(gaussian(DROPS, TAPS, ANTENNAS, USERS), SUBCARRIERS, axis=1)
    np.save("channels.npy", 1e-5 * response * 10 ** rng.uniform(-1, 1, (DROPS, 1, 1, USERS)))

    h = gaussian(VECTORS, ANTENNAS, USERS)
    symbols = rng.choice([-3, -1, 1, 3], (VECTORS, USERS, 2)) @ np.array([1, 1j]) / np.sqrt(10)
    y = np.einsum("vnk,vk->vn", h, symbols) + np.sqrt(NOISE_VAR) * gaussian(VECTORS, ANTENNAS)
    np.savez("capture.npz", h=h, y=y, noise_var=NOISE_VAR)

    # The same capture as a radio would record it: y as 16-bit I/Q, and a channel estimate in the converter's units.
    COUNTS = 1000
    np.rint(COUNTS * y).view(float).astype("<i2").tofile("radio.dat")
    np.savez("radio.npz", h=COUNTS * h, noise_var=COUNTS**2 * NOISE_VAR)

    design = codesign.load_design(overrides={"system": {"antennas": ANTENNAS, "users": USERS, "modulation": "16qam"}})
    found = codesign.detect(design, h, y, NOISE_VAR)
    print(f"Error vector magnitude: {np.sqrt(np.mean(np.abs(found.estimate - symbols) ** 2)):.1%}")


if __name__ == "__main__":
    main()
