import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import urldefrag, urljoin

ROOT = Path(__file__).parents[3]
DOCS = ROOT / "docs"
# Each line is a page that a release served, and then its anchors. Add to it at each release.
RELEASED = Path(__file__).with_name("released_anchors.txt").read_text().splitlines()


def test_every_page_is_reached_and_every_link_leads_somewhere(client):
    fetch = cache(lambda address: client.get(address).raise_for_status().text)
    waiting, seen = ["/help/", "/help/README"], {"/help/", "/help/README"}
    while waiting:
        here = waiting.pop()
        for link in re.findall(r'<(?:a href|img src)="([^":]+)"', fetch(here)):
            address, anchor = urldefrag(urljoin(here, link))
            assert fetch(address)
            assert not anchor or f'id="{anchor}"' in fetch(address), (here, link)
            if re.fullmatch(r"/help/[\w-]+", address) and address not in seen:
                seen.add(address)
                waiting.append(address)
    assert seen >= {f"/help/{page.stem}" for page in DOCS.glob("*.md")}


def lost(client, addresses):
    """List the addresses that lead to no page, or to no place on their page."""
    fetch = cache(lambda page: client.get(f"/help/{page}", follow_redirects=True))
    return [
        f"{page}#{anchor}"
        for page, anchor in map(urldefrag, addresses)
        if not fetch(page).is_success or (anchor and f'id="{anchor}"' not in fetch(page).text)
    ]


def test_links_into_a_released_manual_still_work(client):
    released = [f"{page}#{each}" for page, *anchors in map(str.split, RELEASED) for each in anchors]
    assert not lost(client, released), "Say where each now stands, in service/api/moved.json."
    assert lost(client, ["jobs#nothing", "nothing#states"]) == ["jobs#nothing", "nothing#states"]


def test_a_moved_subject_points_to_its_new_place(client):
    page = client.get("/help/markov").text
    assert '<p class="moved" id="accuracy"><a href="markov-methods#accuracy">' in page


def test_the_workbench_links_straight_to_its_help(client):
    links = re.findall(r'data-help="(.+?)"', (ROOT / "service/web/index.html").read_text())
    assert links
    assert not lost(client, links)
    assert not set(links) & json.loads((ROOT / "service/api/moved.json").read_bytes()).keys()


def test_only_the_manual_is_served(client):
    assert client.get("/help", follow_redirects=True).url.path == "/help/"
    for name in ("nothing", "%2E%2E/pyproject.toml", "examples/"):
        assert client.get(f"/help/{name}").status_code == 404
