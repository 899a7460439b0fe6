"""Signing in through an OpenID Connect provider, which runs on loopback."""

import random

import pytest
import requests
from oidc_provider_mock import run_server_in_thread

from ledger import Refusal
from reports.web.access.provider import Provider

# The provider still uses what Authlib has deprecated.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

ADDRESS = "clerk@bank.example"


@pytest.fixture(scope="module")
def issuer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        patch.setenv("NO_PROXY", "127.0.0.1,localhost")
        with run_server_in_thread() as server:
            yield f"http://localhost:{server.server_port}"


@pytest.fixture
def office(open_office, bank, issuer):
    office = open_office(bank, provider=Provider(issuer, "ecl-ledger", "secret"))
    office.accounts.add("clerk", "preparer", identity=ADDRESS.upper())
    return office


def vouched_for(person, issuer, subject, **claims):
    """The address to which the provider sends a browser back."""
    requests.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
    asked = person.client.get("/login/provider").location
    return requests.post(asked, data={"sub": subject}, allow_redirects=False).headers["Location"]


def test_the_providers_user_gets_the_account_of_that_address(office, issuer):
    person = office.visitor()
    assert "organisation’s sign-in" in person.see("/login").text
    assert (
        "clerk <small>Preparer" in person.see(vouched_for(person, issuer, "1", email=ADDRESS)).html
    )

    heir = office.visitor()
    assert "no active account" in heir.see(vouched_for(heir, issuer, "2", email=ADDRESS), 401).text


@pytest.mark.parametrize(
    "claims", [{"email": "other@bank.example"}, {"email": ADDRESS, "email_verified": False}, {}]
)
def test_anyone_else_is_refused(office, issuer, claims):
    person = office.visitor()
    person.see(vouched_for(person, issuer, "3", **claims), 401)
    assert person.client.get("/").status_code == 302


def test_unfinished_attempts_and_a_long_address_leave_a_cookie_that_browsers_keep(office, issuer):
    person, wanted = office.visitor(), f"/instruments?q={random.Random(1).randbytes(3000).hex()}"
    for _ in range(25):
        answer = person.client.get("/login/provider", query_string={"next": wanted})

    assert len(answer.headers["Set-Cookie"]) < 4096
    assert "Preparer" in person.see(vouched_for(person, issuer, "1", email=ADDRESS)).html


def test_an_issuer_that_publishes_no_settings_is_told_as_the_providers_fault(office):
    person = office.visitor()
    person.client.application.extensions["provider"].load_server_metadata = dict
    person.see("/login/provider", 502)


def test_a_disabled_account_is_refused(office, issuer):
    office.accounts.disable("clerk")
    person = office.visitor()
    person.see(vouched_for(person, issuer, "1", email=ADDRESS), 401)


def test_an_answer_meant_for_another_browser_is_refused(office, issuer):
    address = vouched_for(office.visitor(), issuer, "1", email=ADDRESS)
    assert "did not complete" in office.visitor().see(address, 401).text


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (
            'issuer = "http://id.example"\nclient_id = "a"\nclient_secret = "b"',
            "issuer_without_tls",
        ),
        ('issuer = "https://id.example"', "bad_provider"),
    ],
)
def test_settings_that_cannot_be_used_are_refused(tmp_path, text, code):
    (file := tmp_path / "oidc.toml").write_text(text)
    with pytest.raises(Refusal) as refused:
        Provider.read(file)
    assert refused.value.code == f"accounts.{code}"
