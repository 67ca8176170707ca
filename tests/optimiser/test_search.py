"""The optimiser's parts: the genie, the proxy, the moves, the search and the calibration."""

from itertools import product
from unittest.mock import Mock

import numpy as np
import pytest

from codesign import Format, Options, ber
from codesign.assembly.link import Link
from codesign.cost.estimate import objective
from codesign.design.keys import changed
from codesign.optimiser import moves
from codesign.optimiser.confirmation_loop import Aim
from codesign.optimiser.posteriors import CERTAIN, posteriors
from codesign.optimiser.prices import Prices
from codesign.optimiser.proxy import Proxy
from codesign.optimiser.search import Goal, Search
from codesign.simulation.conditions import NOMINAL, Condition
from codesign.simulation.ranges import default_formats
from codesign.simulation.receivers import Receiver, reference
from tests.designs import TUNABLE, random_design, small


@pytest.mark.parametrize(
    "settings",
    [
        {"system.modulation": "qpsk"},
        {"system.modulation": "64qam", "system.labelling": "38.211", "channel.coherence": 5},
        {"system.modulation": "256qam", "channel.estimation_error": 0.2, "channel.power_spread_db": 6.0},
    ],
)
def test_of_the_bits_that_the_genie_gives_a_probability_that_share_are_1(settings):
    link = Link.of(small(settings | {"frame.vectors": 600}))
    chance, sent = posteriors(link, 5, 16, -3.0).ravel() / CERTAIN, link.messages(5, 16).labels.ravel()
    for decile in range(10):
        within = np.minimum((10 * chance).astype(int), 9) == decile
        assert within.sum() > 500
        deviation = np.sqrt(np.sum(chance[within] * (1 - chance[within])))
        assert sent[within].sum() == pytest.approx(chance[within].sum(), abs=4 * deviation)


def test_the_proxy_gives_the_loss_that_theory_gives_for_a_quantised_input():
    """A step q adds q^2 / 12 to each part of y. To keep their sum the noise must fall by as much."""
    wide = {f"formats.{name}": stored.with_width(14) for name, stored in small().formats.items()}
    fine = small(wide | {"system.modulation": "qpsk", "detector.iterations": 8})
    coarse = changed(fine, {"formats.received": Format(6, 4, "AP_RND_CONV", "AP_SAT")})
    proxy = Proxy(Link.of(fine), NOMINAL, reference(fine), (-2.0, -2.0), 0.1, 400_000, 0, Options())
    before, after = proxy.losses_db([Receiver(fine), Receiver(coarse)])
    noise = 3 / 10**-0.2 / 2 * 0.5  # of one part, after y's gain of sqrt(1/2)
    assert after - before == pytest.approx(10 * np.log10(1 + 0.25**2 / 12 / noise), rel=0.15)


def test_the_proxy_is_blind_to_llr_bits_that_are_never_used():
    designs = [small({"formats.llr": f"ap_fixed<{7 + integer},{integer},AP_RND,AP_SAT>"}) for integer in (2, 6, 14)]
    proxy = Proxy(Link.of(designs[0]), NOMINAL, reference(designs[0]), (3.0, 3.0), 0.1, 100_000, 0, Options())
    narrow, *wide = proxy.losses_db([Receiver(design) for design in designs])
    assert wide == pytest.approx([narrow, narrow], abs=0.003)


@pytest.mark.parametrize("seed", range(12))
def test_moves_touch_only_free_keys_and_any_of_them_combine(seed):
    design, pinned = random_design(seed), {"formats.gram", "formats.channel", "detector.omega"}
    lists = moves.all_moves(design, set(TUNABLE) - pinned, [design.decoder.traceback])
    for index in (0, -1):
        change = {key: value for changes in lists for key, value in changes[index].items()}
        assert len(change) == sum(len(changes[index]) for changes in lists)
        moved = moves.applied(design, change)
        assert moved.detector.omega == design.detector.omega
        assert all(moved.formats[name] == design.formats[name] for name in ("gram", "channel"))
        assert moved.formats["estimate"] != design.formats["estimate"]
        assert all(moved.formats[name].overflow != "AP_WRAP" for name in ("matched", "residual", "estimate", "llr"))


@pytest.mark.parametrize("budget_db", [0.01, 0.1, 1.0])
def test_the_search_finds_the_exhaustive_optimum_of_a_known_loss(budget_db):
    weights = {"channel": 30, "received": 12, "gram": 20, "estimate": 50}
    start = small({f"formats.{name}": small().formats[name].with_width(10) for name in weights})

    def loss_db(design):
        return sum(weight * 4.0 ** -design.formats[name].width for name, weight in weights.items())

    def other_loss_db(design):
        return 300 * 4.0 ** -design.formats["received"].width

    def width_moves(design):
        return [[{f"{name}:fraction": design.formats[name].fraction + d} for d in (-2, -1, 1)] for name in weights]

    def proxy(loss):
        return Mock(condition=NOMINAL, losses_db=lambda receivers, _: [loss(each.design) for each in receivers])

    limits = (budget_db, budget_db)
    search = Search([proxy(loss_db), proxy(other_loss_db)], {}, Prices(["fabric"]), 2)
    seen = search.descend([start], Goal(limits, limits, strictness=5), width_moves, 8)
    space = (
        changed(
            seen[0].design, {f"formats.{n}": start.formats[n].with_width(w) for n, w in zip(weights, ws, strict=True)}
        )
        for ws in product(range(3, 10), repeat=len(weights))
    )
    optimum = min(objective(design) for design in space if max(loss_db(design), other_loss_db(design)) <= budget_db)
    assert min(each.cost for each in seen if each.within(limits)) == pytest.approx(optimum)


def test_the_bias_follows_precise_measurements_and_not_vague_ones():
    vague, precise = Aim(0.1), Aim(0.1)
    vague.learn(0.09, 0.12, error_db=0.1, share_of_plan=1)
    for _ in range(5):
        precise.learn(0.09, 0.12, error_db=0.0005, share_of_plan=1)
    assert (vague.bias_db, precise.bias_db) == pytest.approx((0, 0.03), abs=0.001)


@pytest.mark.parametrize(("llr", "octaves"), [("sinr", 2), ("flat", 0)])
def test_the_range_of_the_llrs_follows_the_gain_only_if_they_do(llr, octaves):
    design = small({"detector.llr": llr})
    doubled = moves.with_gain(design, 2.0, TUNABLE)
    assert doubled.formats["llr"].integer - design.formats["llr"].integer == octaves
    assert default_formats(doubled)["llr"].integer - default_formats(design)["llr"].integer == octaves
    first, second = (ber(each, 3, bits=3e4).points[0].bit_errors for each in (design, doubled))
    assert first == second > 0


def test_the_proxys_two_kinds_of_user_have_the_mean_power_of_the_real_ones():
    design, condition = small(), Condition(power_spread_db=12.0)
    proxy = Proxy(condition.link(design), condition, reference(design), (9.0, 9.0), 0.1, 20_000, 0, Options())
    powers = proxy.link.held_amplitudes(0, 0) ** 2
    assert powers.mean() == pytest.approx(1, abs=0.05)
    assert 11 < 10 * np.log10(powers.max() / powers.min()) < 12
