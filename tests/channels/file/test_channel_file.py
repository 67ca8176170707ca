import tomllib
from itertools import permutations

import numpy as np
import pytest
import scipy.io

from codesign.channels.file.reader import load_channels
from codesign.errors import InputError


def gaussian(*shape):
    rng = np.random.default_rng(1)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def power(columns):
    return np.mean(np.abs(columns.astype(complex)) ** 2, axis=-1)


def equalised(columns):
    return columns / np.sqrt(power(columns))[..., None]


@pytest.fixture
def load(tmp_path):
    def load(arrays, antennas=8, users=2, variable=None, axes=None, power_control_db=0.0):
        np.savez(tmp_path / "site.npz", **arrays)
        return load_channels(tmp_path / "site.npz", antennas, users, variable, axes, power_control_db)

    return load


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_axes_are_inferred_in_any_order(load, order):
    channels = gaussian(5, 2, 8)
    bank = load({"H": channels.transpose(order)})
    assert bank.columns.dtype == np.complex64
    assert bank.columns.flags.c_contiguous
    np.testing.assert_allclose(bank.columns, equalised(channels), rtol=1e-6)
    assert bank == load({"G": channels})


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_positions_make_one_set(load, order):
    channels = gaussian(30, 8)
    np.testing.assert_allclose(load({"H": channels.transpose(order)}).columns, equalised(channels)[None], rtol=1e-6)


def test_a_real_variable_is_used_only_alone_or_by_name(load):
    arrays = {"H": gaussian(8, 30), "location": gaussian(8, 40).real}
    assert load(arrays).notes[0] == "Read H from site.npz as 8 antennas x 30 positions."
    assert "location is real" in load(arrays, variable="location").notes[1]
    assert load({"data": arrays["location"]}).columns.shape == (1, 40, 8)
    with pytest.raises(InputError, match="no channel array fits"):
        load(arrays, antennas=40)


def test_each_offered_reading_can_be_pasted(load):
    arrays = {"H": gaussian(8, 4, 50), "G": gaussian(8, 30)}
    with pytest.raises(InputError, match=r"3 readings of H \(8, 4, 50\), G \(8, 30\) fit.*channel\.axes") as caught:
        load(arrays)
    offers = [tomllib.loads(offer) for offer in str(caught.value).split("\n\n")[1:]]
    shapes = [load(arrays, variable=each["variable"], axes=tuple(each["axes"])).columns.shape for each in offers]
    assert shapes == [(50, 4, 8), (1, 30, 8), (4, 50, 8)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"antennas": 16}, r"system\.antennas = 16 and system\.users = 2; the file holds H \(8, 2, 5\)"),
        ({"users": 6}, "at least 6"),
        ({"variable": "h"}, r'channel\.variable = "h", but the file holds H'),
        ({"variable": "H", "antennas": 9}, r'channel\.variable = "H" does not fit'),
        ({"axes": ("antennas", "users", "positions")}, r"channel\.axes = .* must hold"),
        ({"axes": ()}, r"channel\.axes = \[\], but"),
        ({"axes": ("antennas", "positions")}, r'does not fit(?s:.*)axes = \["antennas", "users", "draws"\]'),
        ({"axes": ("users", "antennas", "draws")}, "does not fit"),
        ({"power_control_db": -1}, r"channel\.power_control_db = -1"),
        ({"power_control_db": float("nan")}, r"channel\.power_control_db = nan"),
    ],
)
def test_mistakes_name_file_key_and_value(load, keys, message):
    with pytest.raises(InputError, match=rf"site\.npz: .*{message}"):
        load({"H": gaussian(8, 2, 5)}, **keys)


@pytest.mark.parametrize("array", [gaussian(8), gaussian(8, 3, 3, 3), gaussian(8, 2, 0), np.full((8, 2), np.nan)])
def test_unusable_arrays(load, array):
    with pytest.raises(InputError, match=r"channel\.file"):
        load({"H": array})


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"channel\.file = .*absent\.mat: cannot be read"):
        load_channels(tmp_path / "absent.mat", 8, 2, None, None, 0)


@pytest.mark.parametrize("scale", [1e-200, 1e-5, 1e200])
@pytest.mark.parametrize(
    ("range_db", "clipped", "spread"),
    [(0, [1, 1, 1, 1], "0.0"), (10, [0.2, 1, 3, 20], "20.0"), (1e6, [0.01, 1, 3, 100], "40.0")],
)
def test_power_control(load, scale, range_db, clipped, spread):
    matrix = equalised(gaussian(4, 8)) * np.sqrt([0.01, 1, 3, 100])[:, None]  # The median power is 2.
    bank = load({"H": scale * np.stack([matrix, 7 * matrix])}, users=4, power_control_db=range_db)
    np.testing.assert_allclose(power(bank.columns), [np.divide(clipped, np.mean(clipped))] * 2, rtol=1e-5)
    assert f"were up to 40.0 dB apart, and are now up to {spread} dB" in " ".join(bank.notes)
    assert f"RMS magnitude of {scale * np.sqrt(104.01 / 4 * 25):.3g}" in " ".join(bank.notes)


def test_zero_columns_are_dropped_or_refused(load):
    positions = gaussian(5, 8)
    positions[[0, 3]] = 0
    bank = load({"H": positions})
    np.testing.assert_allclose(bank.columns[0], equalised(positions[[1, 2, 4]]), rtol=1e-6)
    assert "Dropped 2 of 5 positions for being all zero." in bank.notes
    with pytest.raises(InputError, match=r"2 of the 5 columns .* all zero.*system\.users = 4"):
        load({"H": positions}, users=4)

    draws = gaussian(5, 2, 8)
    draws[1, 0] = 0
    bank = load({"H": draws})
    np.testing.assert_allclose(bank.columns, equalised(draws[[0, 2, 3, 4]]), rtol=1e-6)
    assert "Dropped 1 of 5 draws for holding an all-zero column." in bank.notes
    with pytest.raises(InputError, match="all zero"):
        load({"H": 0 * draws})


def test_digest_covers_values_and_shape(load):
    channels = np.ones((6, 2, 8), complex)
    variants = (channels, -channels, channels.reshape(12, 8))
    assert len({load({"H": variant}).digest for variant in variants}) == 3


def test_few_channels_bring_a_warning(load):
    assert load({"H": gaussian(8, 2, 100)}).warning is None
    assert load({"H": gaussian(8, 200)}).warning is None
    for channels in (gaussian(8, 2, 99), gaussian(8, 199)):
        assert "only 99 separate 2-user matrices. With fewer than 100" in load({"H": channels}).warning


@pytest.mark.parametrize(
    ("pattern", "antennas", "axes", "shape"),
    [
        ("BERLIN*", 32, None, (1, 2048, 32)),
        ("3GPP*", 16, None, (1, 1000, 16)),
        ("Channels_B*", 16, ("antennas", "users", "draws"), (100, 16, 16)),
        ("*.hdf5", 16, ("draws", "antennas", "users"), (400, 16, 16)),
    ],
)
def test_real_files(shared_data, pattern, antennas, axes, shape):
    (path,) = (shared_data / "channels").glob(pattern)
    bank = load_channels(path, antennas, 4, None, axes, 0)
    assert bank.columns.shape == shape
    assert bank.warning is None
    np.testing.assert_allclose(power(bank.columns), 1, rtol=1e-5)
    if axes:
        with pytest.raises(InputError, match=r"4 readings"):
            load_channels(path, antennas, 4, None, None, 0)


def test_berlin_columns_keep_their_directions(shared_data):
    path = shared_data / "channels" / "BERLIN_UMa_NLOS.mat"
    expected = equalised(scipy.io.loadmat(path)["H"].T)
    np.testing.assert_allclose(load_channels(path, 32, 8, None, None, 0).columns[0], expected, rtol=1e-6)
