"""What `stress` and the report say about the urban macro cell."""

import json

import numpy as np
import pytest

import codesign
from tests.designs import small


def test_the_presets_floor_stands_on_a_top_card_without_any_earlier_run(tmp_path):
    result = codesign.write_report(codesign.load_design("64x8"), tmp_path)
    verdict, top = result.verdict("Cell"), result.cell.design[-1]
    assert (verdict.status, top.snr_db, result.cell.mmse[-1].block_errors) == ("bad", 30, 0)
    assert top.bler == pytest.approx(0.15, abs=0.025)  # from an independent link, on Sionna's channels
    opening = (tmp_path / "report.html").read_text().partition('class="datapath"')[0]
    assert f"<strong>{verdict.headline}</strong>" in opening
    assert verdict.headline.startswith("Error floor")
    assert "add it to envelope.channels" in verdict.detail
    assert "exact MMSE" in (tmp_path / "cell.svg").read_text()


def test_the_exact_solver_has_no_floor_in_its_own_cell(tmp_path):
    channel = {"model": "uma", "panel": [1, 6], "drops": 128}
    result = codesign.write_report(small({"channel": channel, "detector.algorithm": "mmse"}), tmp_path)
    assert (result.verdict("Cell").status, result.verdict("Cell").headline) == ("good", "No floor seen")
    assert "1 by 6 antenna pairs" in result.cell.notes[0]
    assert "the urban macro cell." in (tmp_path / "report.html").read_text()


def test_stress_tries_a_design_with_an_odd_number_of_antennas_and_writes_the_plot(cli, tmp_path):
    settings = "system.antennas=7", "system.users=2", "system.modulation=qpsk", "target.ber=0.05", "target.loss_db=2"
    flags = (word for each in (*settings, "frame.vectors=16", "envelope=none") for word in ("--set", each))
    cell = json.loads(cli("stress", *flags, "--out", "out", "--json").stdout)["cell"]
    assert cell["mmse"][0]["block_errors"] > cell["mmse"][-1]["block_errors"]
    assert "urban macro cell" in (tmp_path / "out/stress.svg").read_text()


@pytest.mark.parametrize("hold", ["vector", "frame"])
def test_a_report_says_when_users_are_redrawn(tmp_path, hold):
    np.save(tmp_path / "h.npy", np.random.default_rng(0).normal(size=(200, 12, 3, 2)))
    design = small({"channel": {"file": tmp_path / "h.npy", "hold": hold}})
    codesign.sweep(design, ["llr"], [6], bits=1e5)
    result = codesign.write_report(design, tmp_path / "report")
    assert ("optimistic" in result.verdict("Loss").detail) == (hold == "vector")
    assert ("The result is optimistic" in (tmp_path / "report/report.md").read_text()) == (hold == "vector")
