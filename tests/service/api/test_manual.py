import re
from functools import cache
from pathlib import Path
from urllib.parse import urldefrag, urljoin

DOCS = Path(__file__).parents[3] / "docs"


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


def test_only_the_manual_is_served(client):
    assert client.get("/help", follow_redirects=True).url.path == "/help/"
    for name in ("nothing", "%2E%2E/pyproject.toml", "examples/"):
        assert client.get(f"/help/{name}").status_code == 404
