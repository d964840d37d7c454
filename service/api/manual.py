"""Serve the manual as web pages, for plants that have no internet. It needs no key."""

import json
import re
from functools import cache
from html import escape
from pathlib import Path

from fastapi import APIRouter, HTTPException, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from markdown_it import MarkdownIt
from markdown_it.token import Token

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the README, docs/ and examples/ in service/manual/. A checkout has its own.
_ROOT = _PACKAGE / "manual" if (_PACKAGE / "manual").is_dir() else _PACKAGE.parent
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
_PICTURES = (".png", ".svg")
_MOVED: dict[str, str] = json.loads(Path(__file__).with_name("moved.json").read_bytes())
"""Where a released page, or a released "page#anchor", now stands."""
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Sparewise manual</title><link rel="icon" href="../web/icon.svg">
<style>
html {{ font: 16px/1.55 system-ui, sans-serif; color: #1f2933; background: #fff }}
body {{ max-width: 54rem; margin: 0 auto 4rem; padding: 0 1rem; overflow-wrap: break-word }}
nav {{ display: flex; gap: 1.5rem; padding: .8rem 0; border-bottom: 1px solid #dde2e8 }}
a {{ color: #0072b2 }}
h1, h2, h3 {{ line-height: 1.25 }}
h2 {{ margin-top: 2.2rem }}
img {{ max-width: 100% }}
code {{ font-size: .88em; background: #f1f4f7; padding: .1em .25em; border-radius: 3px }}
pre {{ background: #f1f4f7; padding: .7rem 1rem; overflow-x: auto }}
pre code {{ padding: 0 }}
table {{ display: block; overflow-x: auto; border-collapse: collapse; margin: 1rem 0 }}
th, td {{ padding: .3rem .6rem; text-align: left; vertical-align: top }}
tr {{ border-bottom: 1px solid #dde2e8 }}
.moved {{ padding: .7rem 1rem; background: #fff4d6 }}
.moved:not(:target) {{ display: none }}
</style></head>
<body><nav><a href="../">Back to Sparewise</a><a href="./">Contents</a></nav>
<main>{pointers}{body}</main></body></html>
"""

router = APIRouter(prefix="/help", include_in_schema=False)


@router.get("")
def without_slash() -> Response:
    return RedirectResponse("help/")  # Relative, as a proxy may serve us under a path.


@router.get("/")
def contents() -> Response:
    """The README's table of pages."""
    readme = (_ROOT / "README.md").read_text(encoding="utf-8")
    (table, *_) = (part for part in readme.split("\n\n") if re.match(r"(?s)\|.*]\(docs/", part))
    return _rendered(f"# The manual\n\n{table}")


@router.get("/{name:path}")
def page(name: str) -> Response:
    name = name.removesuffix(".md")
    if name in _MOVED:
        return RedirectResponse(_MOVED[name])  # The browser keeps the anchor.
    file = _files().get(name)
    if file is None:
        raise HTTPException(404, "The manual has no such page. /help/ lists its pages.")
    if file.suffix == ".md":
        return _rendered(file.read_text(encoding="utf-8"), _pointers(name))
    media_type = None if file.suffix in _PICTURES else "text/plain"
    return FileResponse(file, headers=_HEADERS, media_type=media_type)


@cache
def _files() -> dict[str, Path]:
    """All that may be served, by its address. No other path is ever opened."""
    docs = [each for each in (_ROOT / "docs").iterdir() if each.suffix in (".md", *_PICTURES)]
    examples = [each for each in (_ROOT / "examples").iterdir() if each.is_file()]
    pages = [each for each in (_ROOT / "README.md", _ROOT / "LICENSE", *docs) if each.is_file()]
    return {each.name.removesuffix(".md"): each for each in pages} | {
        f"examples/{each.name}": each for each in examples
    }


def _pointers(name: str) -> str:
    """A server never sees the anchor. So each old one is a link that shows when it is asked for."""
    return "".join(
        f'<p class="moved" id="{old.partition("#")[2]}">'
        f'<a href="{new}">This subject has moved. Go to its new place.</a></p>'
        for old, new in _MOVED.items()
        if old.startswith(f"{name}#")
    )


def _rendered(text: str, pointers: str = "") -> Response:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    headings = _anchor_headings(tokens)
    for token in tokens:
        for child in token.children or ():
            for attribute in child.attrs.keys() & {"href", "src"}:
                child.attrs[attribute] = _address(str(child.attrs[attribute]))
    body = markdown.renderer.render(tokens, markdown.options, {})
    html = _PAGE.format(title=escape(headings[0]), pointers=pointers, body=body)
    return HTMLResponse(html, headers=_HEADERS)


def _anchor_headings(tokens: list[Token]) -> list[str]:
    """Give each heading the anchor that GitHub would, which the links use. Returns their texts."""
    headings: list[str] = []
    anchors: list[str] = []
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            headings.append("".join(each.content for each in tokens[index + 1].children or ()))
            anchor = re.sub(r"[^\w -]", "", headings[-1].lower()).replace(" ", "-")
            token.attrs["id"] = f"{anchor}-{anchors.count(anchor)}" if anchor in anchors else anchor
            anchors.append(anchor)
    return headings


def _address(link: str) -> str:
    if "://" in link:
        return link
    return re.sub(r"\.md(?=#|$)", "", link.removeprefix("../").removeprefix("docs/"))
