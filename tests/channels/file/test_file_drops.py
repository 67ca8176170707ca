"""Files whose frames stay in a drop."""

import json
import pickle
import re
from unittest.mock import Mock

import numpy as np
import pytest

import codesign
from codesign.assembly.link import Link
from codesign.channels.drops.scheduler import correlations
from codesign.simulation.conditions import NOMINAL
from codesign.simulation.loss import Crossings
from codesign.simulation.receivers import Receiver, draws_key
from codesign.simulation.sequential import FIRST_LOOK, Question, answers
from codesign.simulation.simulator import Simulator
from tests.designs import small

N, K, AXES = 12, 3, ["draws", "subcarriers", "antennas", "users"]


def normal(*shape):
    return np.random.default_rng(sum(shape)).normal(size=(*shape, 2)).view(complex)[..., 0]


@pytest.fixture
def of_file(tmp_path):
    def design(array, axes=AXES, **keys):
        np.save(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.npy", array)
        settings = {"file": path} | ({"axes": axes} if axes else {})
        return small({"channel": settings | keys, "target.bler": 0.1})

    return design


def frames(design, seed=0):
    """H as (frames, channels, N, K)."""
    return Link.of(design).frames(seed, range(16), [10.0] * 16)[0].view(complex)[..., 0]


def evened(array):
    return array / np.sqrt(np.mean(np.abs(array) ** 2, axis=(1, 2), keepdims=True))


def places(h, array):
    """The draw, the subcarrier and the user of each column of `h` in `array`, as (3, frames, channels, K)."""
    columns = array.swapaxes(2, 3)
    distances = np.abs(h.swapaxes(2, 3)[..., None, :] - columns.reshape(-1, N)).max(axis=-1)
    assert distances.min(axis=-1).max() < 1e-5
    return np.array(np.unravel_index(distances.argmin(axis=-1), columns.shape[:3]))


@pytest.mark.parametrize(("axis", "candidates"), [("subcarriers", K), ("time", 5)])
def test_a_frame_keeps_its_draw_and_users_and_runs_along_the_band(of_file, axis, candidates):
    array = normal(20, 6, N, candidates) * np.arange(1, 7)[:, None, None] * np.arange(1, candidates + 1)
    draw, subcarrier, user = places(frames(of_file(array, ["draws", axis, "antennas", "users"])), evened(array))
    assert (draw == draw[:, :1, :1]).all()
    assert len(np.unique(draw)) == 16
    assert (user == user[:, :1]).all()
    assert all(len(set(each)) == K for each in user[:, 0])
    assert len(np.unique(user)) == candidates
    assert (subcarrier == np.arange(24)[:, None] // 4).all()


def test_a_frame_with_few_channels_spreads_them_over_the_band(of_file):
    array = normal(20, 12, N, K)
    subcarrier = places(frames(of_file(array, coherence=8)), evened(array))[1, ..., 0]
    assert (np.diff(subcarrier) == 4).all()
    assert set(subcarrier[:, 0]) == {0, 1, 2, 3}


@pytest.mark.parametrize("hold", ["frame", "vector"])
def test_taps_become_subcarriers(of_file, hold):
    taps = normal(10, 3, N, K) * np.array([1, 0.5, 0.1])[:, None, None]
    response = np.einsum("sl,dlnk->dsnk", np.exp(-2j * np.pi * np.outer(np.arange(32), np.arange(3)) / 32), taps)
    draw = places(frames(of_file(taps, ["draws", "taps", "antennas", "users"], hold=hold)), evened(response))[0]
    assert (draw == draw[:, :1]).all() == (hold == "frame")


def test_guard_subcarriers_are_left_out(of_file):
    array = normal(20, 8, N, K)
    array[:, [0, 4]] = 0
    design = of_file(array)
    places(frames(design), evened(array[:, [1, 2, 3, 5, 6, 7]]))
    assert "Left out 2 of 8 points of the band for being all zero." in Link.of(design).notes


def test_any_file_can_hold_its_users_for_a_frame(of_file):
    array = normal(200, N, K)
    redrawn, held = of_file(array, None), of_file(array, None, hold="frame")
    assert (frames(held) == frames(held)[:, :1]).all()
    assert [any("optimistic" in note for note in Link.of(each).notes) for each in (redrawn, held)] == [True, False]


def test_a_bad_pairing_lasts_for_its_codeword(of_file):
    array = normal(200, 24, N, K)
    array[::10, ..., 1] = array[::10, ..., 0]  # in a tenth of the drops, two of the three users cannot be told apart
    held, redrawn = (
        codesign.ber(of_file(array, hold=hold), 25, bits=1e5, floating=True).points[0] for hold in ("frame", "vector")
    )
    assert held.bler == pytest.approx(2 / 30, abs=0.005)
    # These are 20 bad drops, however many frames there are.
    assert (held.bler_high - held.bler_low) / held.bler == pytest.approx(2 * 1.96 / 20**0.5, rel=0.15)
    assert redrawn.ber < held.ber / 3


def test_unnamed_axes_get_a_warning_whose_line_settles_it(of_file):
    array = normal(50, 7, N, K)
    (warning,) = (note for note in Link.of(of_file(array, None)).notes if "could be the drops" in note)
    axes = json.loads(re.search(r"axes = (\[.*\])", warning)[1])
    assert axes == AXES
    for settled in (of_file(array, axes), of_file(array, None, hold="vector"), of_file(array[:, 0], None)):
        assert not any("could be the drops" in note for note in Link.of(settled).notes)


def test_that_warning_comes_before_the_search_and_opens_the_report(of_file, tmp_path, caplog, monkeypatch):
    design = of_file(normal(50, 7, N, K), None)
    assert "could be the drops" in codesign.write_report(design, tmp_path / "report").warnings[0]
    monkeypatch.setattr("codesign.optimiser.optimize.ConfirmationLoop", Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        codesign.optimize(design)
    assert "could be the drops" in caplog.text


def test_axes_in_the_wrong_order_are_offered_in_the_right_one(of_file):
    with pytest.raises(codesign.InputError, match="does not fit") as refusal:
        Link.of(of_file(normal(N, K, 7, 50), AXES))
    assert json.loads(re.search(r"\n  axes = (\[.*\])", str(refusal.value))[1]) == [*AXES[2:], *AXES[1::-1]]


@pytest.mark.parametrize(("kept_db", "is_said"), [(0, True), (60, False)])
def test_the_loss_card_says_when_power_control_has_evened_out_the_users(of_file, tmp_path, kept_db, is_said):
    design = of_file(normal(50, 7, N, K) * [1, 0.7, 0.4], power_control_db=kept_db)
    codesign.sweep(design, ["llr"], [6], bits=1e5)
    card = codesign.write_report(design, tmp_path / "report").verdict("Loss")
    assert ("assumes power control" in card.detail) == is_said


def test_a_low_target_gets_enough_errors_where_no_drop_is_worse_than_another(of_file, monkeypatch):
    one = np.linalg.qr(normal(N, K))[0] * np.exp(2j * np.pi * np.random.default_rng(0).random((64, 2, N, 1)))
    design, counts = codesign.load_design(of_file(one), {"target.bler": 1e-3, "frame.vectors": 64}), []
    counted = Crossings.counted
    monkeypatch.setattr(Crossings, "counted", lambda *given: counts.append(counted(*given)) or counts[-1])
    with Simulator(design, codesign.Options()) as simulator:
        answers(simulator, Receiver(design), {NOMINAL: Question(1.0, 0.025, FIRST_LOOK)}, 0, "")
    assert counts[0] < 400 <= counts[-1]


def test_the_frames_of_a_single_drop_have_no_weights(of_file):
    link = Link.of(of_file(normal(1, 4, N, K + 3))).for_losses()
    assert (link.seating(0).seats(range(64)).weight == 1).all()


def test_only_the_results_of_frames_that_now_stay_in_a_drop_get_new_names(tmp_path):
    np.save(tmp_path / "h.npy", np.arange(5 * 4 * N * K).reshape(5, 4, N, K) % 7 * 1j + 1)

    def key(axis, **keys):
        axes = ["draws", axis, "antennas", "users"]
        return draws_key(Link.of(small({"channel": {"file": tmp_path / "h.npy", "axes": axes} | keys})))

    released = {
        "draws": "eba010defd4efa9147fc9434",
        "subcarriers": "107c942360974cead1e0ab22",
        "time": "2d5da6fd37a7d135208ac236",
        "taps": "db139427f632e41611f559d8",
    }  # as release 7af7b6c names them
    assert key("draws") == released["draws"]
    assert key("subcarriers", hold="vector") == released["subcarriers"]
    changed = key("subcarriers"), key("time"), key("taps"), key("taps", hold="vector"), key("draws", hold="frame")
    assert len({*changed, *released.values()}) == len(changed) + len(released)


def test_a_scheduler_leaves_out_the_drops_beyond_its_limit(of_file):
    array = normal(100, 4, N, K)
    array[:40, ..., 1] = array[:40, ..., 0] + 0.1 * array[:40, ..., 1]
    design = of_file(array, max_correlation=0.9)
    assert places(frames(design), evened(array))[0].min() >= 40
    assert any("60 of the 100 drops can serve 3 users" in note for note in Link.of(design).notes)
    assert (
        correlations(frames(of_file(normal(100, 4, N, 9), max_correlation=0.25)).transpose(0, 3, 1, 2))[:, 0, 1].max()
        <= 0.25
    )
    with pytest.raises(codesign.InputError, match=r"max_correlation = 0.02, but none of the drops of \d.npy"):
        codesign.ber(of_file(array, max_correlation=0.02), 10)


def test_one_draw_of_many_positions_is_dealt_into_drops_that_share_no_user(of_file):
    link = Link.of(of_file(normal(4, N, 600), ["subcarriers", "antennas", "positions"]))
    drops = pickle.loads(pickle.dumps(link)).bank.drops(0)
    assert drops.count == 100
    assert len({(user, drop) for users, drop in zip(drops.groups, drops.drop_of, strict=True) for user in users}) <= 600


def test_a_file_too_small_to_split_is_refused_by_optimize_alone(of_file):
    design = of_file(normal(1, 6, N, K))
    assert codesign.ber(design, 0, bits=1e4).points[0].bit_errors > 0
    with pytest.raises(codesign.InputError, match="has 1 usable drop, which is too few to split"):
        codesign.optimize(design)
