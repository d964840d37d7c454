import httpx
import pytest

from schemas.errors import InputError
from service.api.app import create_app
from service.callbacks import check_url
from service.settings import Settings
from service.validation.reading import RequestError

HOSTS = ["PLM.example", "erp.example:443", "[2001:db8::1]:8080", "192.0.2.7"]
SETTINGS = Settings(callback_hosts=HOSTS, callback_secret="whsec_" + "A" * 32)


@pytest.mark.parametrize(
    "url",
    [
        "https://plm.example",
        "HTTP://Plm.Example.:81/hook?token=a@b#c",
        "https://erp.example/hook",
        "http://[2001:DB8:0::1]:8080/",
        "http://192.0.2.7?x",
    ],
)
def test_a_listed_host_is_admitted_and_is_the_host_that_the_client_reads(url):
    check_url(url, SETTINGS)
    read = httpx.URL(url).host.lower().rstrip(".")
    assert read in {"plm.example", "erp.example", "2001:db8:0::1", "192.0.2.7"}


@pytest.mark.parametrize(
    ("url", "told"),
    [
        ("https://other.example/plm.example", "SPAREWISE_CALLBACK_HOSTS"),
        ("https://plm.example.other.example", "SPAREWISE_CALLBACK_HOSTS"),
        ("https://sub.plm.example", "SPAREWISE_CALLBACK_HOSTS"),
        ("https://other.example#@plm.example", "SPAREWISE_CALLBACK_HOSTS"),
        ("http://erp.example/hook", "port 80"),
        ("http://[2001:db8::1]/", "port 80"),
        ("http://[::ffff:192.0.2.7]/", "SPAREWISE_CALLBACK_HOSTS"),
        ("https://plm.example@other.example", "user name"),
        ("https://me:hunter2@plm.example", "user name"),
        ("https://plm.example\\.other.example", "http or https"),
        ("https://plm.example:0", "http or https"),
        ("https://plm.example:99999", "http or https"),
        ("https://plm.example/a\r\nb", "http or https"),
        ("https://plm\N{IDEOGRAPHIC FULL STOP}example", "http or https"),
        ("ftp://plm.example", "http or https"),
        ("", "http or https"),
    ],
)
def test_any_other_url_is_refused_at_its_field(url, told):
    with pytest.raises(RequestError, match=told) as refusal:
        check_url(url, SETTINGS)
    assert [each.pointer for each in refusal.value.mistakes] == ["/callback_url"]
    assert "hunter2" not in str(refusal.value)


def test_a_callback_that_cannot_be_signed_is_refused():
    with pytest.raises(RequestError, match="SPAREWISE_CALLBACK_SECRET"):
        check_url("https://plm.example", Settings(callback_hosts=HOSTS))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("callback_hosts", "https://plm.example"),
        ("allowed_hosts", "*"),
        ("callback_secret", "whsec_a"),
    ],
)
def test_a_malformed_setting_stops_the_start(tmp_path, name, value):
    with pytest.raises(InputError, match=f"SPAREWISE_{name.upper()}"):
        create_app(Settings(database_url=f"sqlite:///{tmp_path}/jobs.db", **{name: value}))
