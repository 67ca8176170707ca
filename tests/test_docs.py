"""The manual's links lead somewhere, and its table of keys is the schema's. Run as a module to rewrite that table."""

import re
from pathlib import Path

import pytest

import codesign
from codesign.design_file.keys import KEYS
from codesign.design_file.write import describe
from tests.designs import TUNABLE

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def key_range(field):
    limits = {name: getattr(each, name) for each in field.metadata for name in BOUNDS if hasattr(each, name)}
    if limits.keys() == {"ge", "le"}:
        return f"{limits['ge']:.7g} to {limits['le']:.7g}"
    return ", ".join(f"{BOUNDS[name]} {limit:.7g}" for name, limit in limits.items())


def key_table():
    lines = ["", "| Key | Default | Range | Meaning |", "| --- | --- | --- | --- |"]
    for key, field in KEYS.items():
        follows = field.is_required() or (key in TUNABLE and key.startswith(("formats", "input")))
        follows |= key.startswith("decoder.") or key in ("system.labelling", "system.modulations")
        default = "follows" if follows else "" if field.default is None else f"`{field.default}`"
        default = default.replace("(", "[").replace(")", "]").replace("'", '"').replace("False", "false")
        lines.append(f"| `{key}` | {default} | {key_range(field)} | {describe(key)} |")
    return "\n".join([*lines, ""])


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)


def test_the_key_table_are_current():
    assert (ROOT / "docs/design-file.md").read_text().partition("## Keys\n")[2] == key_table()


def test_every_public_name_is_documented():
    assert [name for name in codesign.__all__ if f"`{name}`" not in (ROOT / "docs/api.md").read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, _, anchor in (link.partition("#") for link in re.findall(r"\]\(([^)]+)\)", page.read_text())):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or re.search(rf"(?im)^#+ {anchor.replace('-', '.')}$", target.read_text())


if __name__ == "__main__":
    reference = ROOT / "docs/design-file.md"
    reference.write_text(reference.read_text().partition("## Keys\n")[0] + "## Keys\n" + key_table())
