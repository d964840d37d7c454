"""The HTML templates of the printed report and of the page's sections. They escape all text."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from service.analyses import show
from service.exports.document import slug
from service.exports.html_tables import blocks, unbroken

_EXPONENT = re.compile(r"\b\d[\d.]*e-\d+")


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"show": show, "slug": slug, "blocks": blocks}
    environment.filters |= {"unbroken": unbroken, "prose": _prose}
    return environment.get_template(name)


def _prose(text: str) -> Markup:
    """A line may not end within 2e-5."""
    return Markup(_EXPONENT.sub(r'<span class="whole">\g<0></span>', str(escape(text))))
