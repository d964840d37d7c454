"""Where a callback may go. Nothing here touches the network."""

import re

from schemas.problems import Mistake
from service.hosts import Authority, is_listed, read_authority
from service.settings import Settings
from service.validation import RequestError

_PORTS = {"http": 80, "https": 443}
_URL = re.compile(r"(?P<scheme>https?)://(?P<authority>[^/?#]*)[!-~]*", re.ASCII | re.IGNORECASE)


def check_url(url: str, settings: Settings) -> None:
    """Raise `RequestError` unless a signed callback may be sent to `url`."""
    if message := _objection(url, settings):
        mistake = Mistake(pointer="/callback_url", field="callback_url", message=message)
        raise RequestError(422, str(mistake), [mistake])


def _objection(url: str, settings: Settings) -> str | None:
    """The URL is never echoed, as it may hold a token."""
    found = _URL.fullmatch(url)
    if found and "@" in found["authority"]:
        return "Remove the user name and password. Check the callback's signature instead."
    authority = read_authority(found["authority"]) if found else None
    if found is None or authority is None:
        return (
            "Give an http or https URL in ASCII, with no spaces, "
            "such as https://plm.example.com/hooks/sparewise."
        )
    target = Authority(authority.host, authority.port or _PORTS[found["scheme"].lower()])
    if not is_listed(target, settings.callback_hosts):
        return (
            f"Callbacks may not go to {target.host}, port {target.port}. Ask the operator to add "
            "it to SPAREWISE_CALLBACK_HOSTS, or leave callback_url out."
        )
    if not settings.callback_secret:
        return (
            "Callbacks cannot be signed. Ask the operator to set SPAREWISE_CALLBACK_SECRET, "
            "or leave callback_url out."
        )
    return None


def origin_of(url: str) -> str:
    """The URL up to its path, as it is written."""
    found = _URL.fullmatch(url)
    return url[: found.end("authority")] if found else url
