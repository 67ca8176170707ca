"""What is synthesised: single operators to fit on, and composite blocks to test on."""

from collections.abc import Iterable
from itertools import product

from codesign.cost.operators import DSP_PORT_BITS
from codesign.fixed.format import OVERFLOWS, ROUNDINGS

from .synthesis import Instance


def _sweep(module: str, names: str, rows: Iterable[tuple[int | str, ...]], fabric: bool = False) -> list[Instance]:
    return [Instance(module, dict(zip(names.split(), row, strict=True)), fabric) for row in rows]


def operator_cases(family: str) -> dict[str, list[Instance]]:
    """The instances that each formula is fitted on."""
    dsp_widths = [(2, 2), (4, 3), (6, 5), (9, 9), (12, 7), (18, 18), (25, 18), (8, 24), (27, 18), (26, 10), (19, 19)]
    dsp_widths += [(22, 20), (25, 25), (27, 27), (30, 4), (12, 33), (33, 18), (33, 24), (28, 28), (33, 33)]
    fabric_widths = [(2, 2), (3, 3), (4, 2), (4, 4), (5, 4), (6, 3), (6, 6), (7, 5), (8, 4), (8, 8), (9, 7), (10, 2)]
    fabric_widths += [(10, 5), (10, 10), (12, 3), (12, 8), (14, 14), (16, 6), (18, 12), (24, 4), (24, 20)]
    packed_widths = [(2, 2), (3, 5), (4, 4), (4, 12), (5, 7), (6, 4), (6, 9), (7, 6), (8, 5), (9, 6), (9, 8), (10, 4)]
    packed_widths = [(pair, shared) for pair, shared in packed_widths if 2 * pair + shared < DSP_PORT_BITS[family]]
    trees = [(2, 8), (3, 20), (4, 4), (5, 12), (7, 9), (8, 16), (9, 6), (16, 10), (24, 14), (33, 8), (64, 12), (200, 6)]
    product_trees = [(2, 8), (3, 12), (4, 22), (5, 18), (6, 10), (8, 14), (11, 24), (16, 8), (32, 18)]
    formats = [(8, 2, 4), (12, 1, 9), (14, 6, 8), (16, 4, 6), (20, 10, 7), (26, 8, 12), (34, 14, 16), (12, 5, 10)]
    quantisers = [(*widths, *modes) for widths in formats for modes in product(ROUNDINGS, OVERFLOWS)]
    unrounded = [(10, 0, 6), (9, -2, 8), (18, -3, 12), (8, 0, 8), (6, -2, 10)]
    quantisers += [(*widths, "AP_TRN", overflow) for widths in unrounded for overflow in OVERFLOWS]
    muxes = [*product([2, 3, 4, 5, 6, 8, 12, 16, 24, 32], [4, 12]), *product([48, 64, 128, 256], [4])]
    tables = [*product(range(1, 13), [5, 12]), (8, 30), (9, 20), (10, 24), (13, 9), (14, 6), (16, 3)]
    memories = [*product([2, 4, 16, 32, 48, 64, 128, 192, 256, 512, 1024, 3000], [1, 8, 20, 64])]
    memories += [(16, 512), (64, 300), (96, 128), (512, 400), (5000, 20), (8192, 12), (40000, 8), (200000, 4)]
    adders = product([4, 8, 13, 20, 32, 48], ["add", "subtract"])
    accumulators = product([6, 11, 16, 24, 32, 48], ["accumulate"])
    return {
        "register": _sweep("register", "bits", product([1, 8, 40])),
        "dsp_multiplier": _sweep("multiplier", "a_bits b_bits", dsp_widths),
        "fabric_multiplier": _sweep("multiplier", "a_bits b_bits", fabric_widths, fabric=True),
        "packed_multiplier": _sweep("packed_multiplier", "pair_bits shared_bits", packed_widths),
        "adder": _sweep("adder", "bits kind", adders),
        "accumulator": _sweep("adder", "bits kind", accumulators),
        "adder_tree": _sweep("adder_tree", "terms bits", trees),
        "product_tree": _sweep("product_tree", "terms bits", product_trees),
        "quantiser": _sweep("quantiser", "in_bits dropped_bits out_bits rounding overflow", quantisers),
        "mux": _sweep("mux", "inputs bits", muxes),
        "table": _sweep("rom", "address_bits bits", tables),
        "add_compare_select": _sweep("add_compare_select", "metric_bits", product([5, 6, 7, 9, 11, 13, 14, 16])),
        "memory": _sweep("memory", "depth bits", memories),
    }


def composite_cases() -> dict[str, list[Instance]]:
    """The blocks that the fit never sees."""
    lanes = list(product([1, 6], [5, 6, 7, 8]))
    return {
        "gram_lane_dsp": _sweep("gram_lane", "antennas bits", lanes),
        "gram_lane_packed": _sweep("gram_lane", "antennas bits packed", [(*lane, 1) for lane in lanes]),
        "gram_lane_fabric": _sweep("gram_lane", "antennas bits", lanes, fabric=True),
        "gram_lane_wrapping": _sweep(
            "gram_lane", "antennas bits overflow", [(1, bits, "AP_WRAP") for bits in (5, 6, 7, 8)], fabric=True
        ),
        "sor_row": _sweep("sor_row", "bits", product([6, 8, 10])),
        "trellis": _sweep("trellis", "metric_bits", product([8, 10, 12])),
        "lut_ram": _sweep("lut_ram", "depth bits", [(128, 64), (256, 64), (384, 64), (256, 135), (417, 12), (1024, 8)]),
    }
