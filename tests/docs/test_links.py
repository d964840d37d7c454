"""Whatever the manual points to exists, and so does whatever points to the manual."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
MANUAL = sorted((ROOT / "docs").glob("*.md"))
FOLDERS = ("benchmarks", "examples", "migrations", "schemas", "service", "solvers", "tests", ".ci")
MARKDOWN = MarkdownIt().enable("table")

each_page = pytest.mark.parametrize("page", [ROOT / "README.md", *MANUAL], ids=lambda p: p.name)


def spans(page):
    return [span for block in MARKDOWN.parse(page.read_text()) for span in block.children or []]


def addresses(page):
    return filter(None, (span.attrGet("href") or span.attrGet("src") for span in spans(page)))


@cache
def anchors(page):
    """As GitHub makes them from headings."""
    blocks = MARKDOWN.parse(page.read_text())
    titles = [blocks[i + 1].content for i, each in enumerate(blocks) if each.type == "heading_open"]
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def resolves(address, folder, page=None):
    path, _, anchor = address.partition("#")
    target = folder / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@each_page
def test_links_and_their_anchors_resolve(page):
    internal = [address for address in addresses(page) if not urlsplit(address).scheme]
    assert [address for address in internal if not resolves(address, page.parent, page)] == []


@each_page
def test_no_two_headings_share_an_anchor(page):
    assert [anchor for anchor, count in Counter(anchors(page)).items() if count > 1] == []


@each_page
def test_the_files_that_a_page_names_exist(page):
    # A name with capitals or an ellipsis stands for several files, and is not matched.
    pattern = rf"(?<![\w/])(?:{'|'.join(map(re.escape, FOLDERS))})/[a-z0-9_./-]*(?![\w…./-])"
    named = re.findall(pattern, page.read_text())
    assert [name for name in named if not (ROOT / name.rstrip(".")).exists()] == []


def test_the_names_on_the_way_through_the_code_are_defined_where_it_says():
    places = re.findall(r"`(\w+)`\s+in\s+`(\S+\.py)`", (ROOT / "docs/development.md").read_text())
    assert places
    for name, path in places:
        assert re.search(rf"(def|class) {name}\b|^{name} =", (ROOT / path).read_text(), re.M), name


def test_the_readme_lists_every_page():
    listed = {ROOT / address for address in addresses(ROOT / "README.md")}
    assert set(MANUAL) <= listed


def test_the_pages_that_the_code_names_exist():
    sources = [
        *(ROOT / name for name in ("Dockerfile", "Makefile", "docker-compose.yml")),
        *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")),
        *(path for kind in ("js", "html") for path in (ROOT / "service").rglob(f"*.{kind}")),
    ]
    named = {
        address: source.name
        for source in sources
        for address in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", source.read_text())
    }
    assert named
    assert {address: name for address, name in named.items() if not resolves(address, ROOT)} == {}
