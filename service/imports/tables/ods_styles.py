"""The styles of an OpenDocument spreadsheet.

A number's style is written out as Excel's code for it, so that both formats are read alike.
"""

import re
from dataclasses import dataclass, replace

from service.imports.tables.looks import SPACES_PER_INDENT
from service.imports.xml import XmlReader

_POINTS = {"cm": 28.35, "mm": 2.835, "in": 72, "pt": 1}
_POINTS_PER_INDENT = 10
_CODES = {
    "scientific-number": "0E+0",
    "fraction": "?/?",
    "hours": "h",
    "minutes": "m",
    "seconds": "s",
}


@dataclass
class Style:
    hidden: bool = False
    raised: bool = False
    struck: bool | None = None
    bold: bool = False
    indent: int = 0
    number_format: str = ""


class Styles(XmlReader):
    def __init__(self) -> None:
        super().__init__()
        self.styles: dict[str | None, Style] = {}
        self.formats: dict[str, str] = {}
        self._style = Style()
        self._format = self._kind = self._code = ""
        self._digits: list[str] = []
        self._position = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        style, get = self._style, attributes.get
        self.text.clear()
        if tag == "style":
            parent = self.styles.get(get("style:parent-style-name", ""), Style())
            number_format = get("style:data-style-name", parent.number_format)
            self._style = replace(parent, number_format=number_format)
            self.styles[get("style:name", "")] = self._style
        elif tag.endswith("-style"):  # of numbers, lists or defaults, whose properties follow
            self._style, self._format, self._kind = Style(), get("style:name", ""), tag
            self._code = "[h]" * (get("number:truncate-on-overflow") == "false")
        elif tag == "table-properties":
            style.hidden = get("table:display") == "false"
        elif tag == "text-properties":
            if line := get("style:text-line-through-style"):
                style.struck = line != "none"
            if weight := get("fo:font-weight"):
                style.bold = weight in ("bold", "600", "700", "800", "900")
            style.raised = bool(re.match("super|[1-9]", get("style:text-position", "")))
        elif tag == "paragraph-properties":
            if margin := re.fullmatch(r"([\d.]+)(cm|mm|in|pt)", get("fo:margin-left", "")):
                points = float(margin[1]) * _POINTS[margin[2]]
                style.indent = round(SPACES_PER_INDENT * points / _POINTS_PER_INDENT)
        elif tag == "number":
            self._digits = ["0"] * min(int(get("number:min-integer-digits", 1)), 30) or ["#"]
            places = min(int(get("number:decimal-places", 0)), 30)
            scaled = float(get("number:display-factor", 1)) != 1
            self._code += "#," * (get("number:grouping") == "true")
            self._digits.append(("." + "0" * places) * bool(places) + "," * scaled)
        elif tag == "embedded-text":
            self._position = min(int(get("number:position", 0)), 30)
        elif tag == "map" and re.fullmatch(r"value\(\)>=?0", get("style:condition", "")):
            self._code = self.formats.get(get("style:apply-style-name", ""), "")
        else:
            self._code += _CODES.get(tag, "")

    def end(self, tag: str) -> None:
        if tag == self._kind:
            self.formats[self._format] = self._code
        elif tag == "number":
            self._code += "".join(self._digits)
        elif tag in ("text", "currency-symbol", "embedded-text"):
            text = '"' + "".join(self.text)[:255].replace('"', "") + '"'
            if tag == "embedded-text":
                self._digits[:0] = ["#"] * (self._position + 2 - len(self._digits))
                self._digits[-self._position - 2] += text
            elif tag == "currency-symbol":
                self._code += f"[${text[1:-1]}]"
            else:
                self._code += text.replace("%", '"%"') if "percent" in self._kind else text
        self._code = self._code[:255]
