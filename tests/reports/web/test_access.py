"""Who may see and do what, and what is refused."""

import io
import re
import time

import pytest
from click.testing import CliRunner

import cli
from ledger import Book, Refusal
from reports import Accounts, serve
from reports.web.app import ROUTES
from tests.reports.web.conftest import plain
from tests.reports.web.office import PASSWORD

ROLES = ("preparer", "approver", "auditor", "admin")
READERS, PREPARER, NOBODY = ROLES[:3], ("preparer",), ()
ANYONE = (*ROLES, None)
# By path: who may ask for it, and who may post to it. Written from the manual, not from the code.
ALLOWED = {
    **dict.fromkeys(ROUTES, (READERS, None)),
    "/login": (ANYONE, ANYONE),
    "/login/provider": (ANYONE, None),
    "/login/callback": (ANYONE, None),
    "/invitation": (ANYONE, ANYONE),
    "/setup": (ANYONE, ANYONE),
    "/logout": (None, ROLES),
    "/password": (ROLES, ROLES),
    "/users": (("admin",), ("admin",)),
    "/users/change": (None, ("admin",)),
    "/close": (READERS, None),
    "/close/files": (PREPARER, PREPARER),
    "/close/files/add": (None, PREPARER),
    "/close/files/remove": (None, PREPARER),
    "/close/file": (PREPARER, PREPARER),
    "/close/checks": (READERS, PREPARER),
    "/close/checks/accept": (None, PREPARER),
    "/close/checks/totals": (None, PREPARER),
    "/close/check": (READERS, None),
    "/close/judgement": (PREPARER, PREPARER),
    "/close/policy": (PREPARER, PREPARER),
    "/close/clock": (PREPARER, PREPARER),
    "/close/reopen": (PREPARER, PREPARER),
    "/close/reversal": (PREPARER, PREPARER),
    "/close/downloads": (READERS, None),
    "/impact/drafts": (None, READERS),
    "/proposals": (READERS, None),
    "/proposal": (READERS, None),
    "/proposal/prepare": (None, PREPARER),
    "/proposal/decide": (None, ("approver",)),
}
OF_NO_BOOK = {"/static/<path:filename>", "/japanese.ttf", "/favicon.ico"}


def test_the_table_of_rights_lists_every_route_and_method(office):
    rules = [rule for rule in office.app.url_map.iter_rules() if rule.rule not in OF_NO_BOOK]

    assert {rule.rule: ("GET" in rule.methods, "POST" in rule.methods) for rule in rules} == {
        path: (get is not None, post is not None) for path, (get, post) in ALLOWED.items()
    }


@pytest.mark.parametrize("role", ANYONE)
def test_every_route_admits_its_roles_alone(office, role):
    office.accounts.add("somebody", "admin", password=PASSWORD)
    person, before = office.person(role) if role else office.visitor(), office.book.log()
    # Signing out comes last, since it ends the session.
    for path, rights in sorted(ALLOWED.items(), key=lambda item: item[0] == "/logout"):
        for ask, roles in zip((person.client.get, person.post), rights, strict=True):
            if roles is None:
                continue
            answer = ask(path)
            to_login = (answer.location or "").startswith("/login") and path != "/logout"
            if role in roles:
                assert answer.status_code not in (403, 500), path
                assert not to_login, path
            elif role is None:
                assert answer.location.startswith("/login"), path
            else:
                assert answer.status_code == (302 if path == "/" else 403), path
                assert "L1" not in plain(answer.text)
    assert office.book.log().equals(before)


def test_with_no_user_it_is_the_read_only_explorer_and_the_first_user_shuts_it(office):
    visitor = office.visitor()
    assert "read-only" in visitor.see("/").html
    assert "Set-Cookie" not in visitor.page.response.headers
    for path in ALLOWED.keys() - ROUTES.keys():
        assert visitor.client.get(path).status_code in (404, 405, 410), path
        assert visitor.client.post(path).status_code in (400, 404, 405), path
    assert not office.site.desk.folder.exists()

    office.accounts.add("reader", "auditor", password=PASSWORD)
    for address in ("/", "/instrument?id=L1", "/nowhere"):
        assert 'name="password"' in visitor.see(address).html


def test_the_command_keeps_an_argon2_hash_beside_the_book_and_not_in_it(bank):
    def run(*words, **options):
        return CliRunner().invoke(
            cli.main, ["user", words[0], str(bank.path), *words[1:]], **options
        )

    before = bank.path.read_bytes()
    add = ("add", "Clerk", "--role", "preparer", "--password-stdin")
    assert "too short" in run(*add, input="short\n").output
    assert run(*add, input=f"{PASSWORD}\r\n").exit_code == 0
    assert run("add", "ＣＬＥＲＫ", *add[2:], input=PASSWORD).exit_code == 1
    assert run("role", "clerk", "--role", "auditor").exit_code == 0
    assert Accounts(bank.path).with_password("clerk", PASSWORD).role == "auditor"
    assert run("disable", "clerk").exit_code == 0
    assert run("list", "--format", "csv").stdout.splitlines()[1].lower() == "clerk,auditor,true,"

    folder = bank.path.with_name(f"{bank.path.name}.desk")
    kept = (folder / "desk.sqlite").read_bytes()
    assert b"$argon2id$" in kept
    assert PASSWORD.encode() not in kept
    assert folder.stat().st_mode & 0o077 == 0
    assert bank.path.read_bytes() == before


def test_guessing_is_stopped_even_when_the_next_guess_is_right(office):
    office.accounts.add("clerk", "preparer", password=PASSWORD)
    visitor = office.visitor()
    wrong = [
        visitor.send("/login", 401, name=name, password="guess").text for name in ("clerk", "x")
    ]
    assert wrong[0] == wrong[1]
    for name in ("Clerk", "CLERK", " clerk", "ｃｌｅｒｋ"):
        visitor.send("/login", 401, name=name, password="guess")
    visitor.send("/login", 429, name="clerk", password=PASSWORD)
    assert visitor.client.get("/").status_code == 302


def test_one_address_cannot_try_a_password_on_every_name(office):
    office.accounts.add("clerk", "preparer", password=PASSWORD)
    visitor = office.visitor()
    for number in range(50):
        visitor.send("/login", 401, name=f"user{number}", password=PASSWORD)
    visitor.send("/login", 429, name="clerk", password=PASSWORD)


def test_a_form_without_this_sessions_token_is_refused(office):
    preparer, other = office.person("preparer"), office.person("auditor")
    other.see("/close")
    for token in ({}, {"csrf_token": other.hidden("csrf_token")}):
        answer = preparer.client.post(
            "/close/reopen?as_of=2025-02-28", data={"reason": "x", **token}
        )
        assert answer.status_code == 400
        assert "did not come from this site" in answer.text
    assert office.site.proposals.all() == []


@pytest.mark.parametrize(
    "end",
    [
        lambda office, _: office.accounts.disable("auditor"),
        lambda office, _: office.accounts.set_password("auditor", "another password"),
        lambda office, _: office.accounts.set_role("auditor", "approver"),
        lambda office, _: office.person("auditor").send("/logout"),
        lambda _, wait: wait(31),
    ],
    ids=["disabled", "new password", "new role", "signed out elsewhere", "idle"],
)
def test_a_session_ends(office, monkeypatch, end):
    auditor, began = office.person("auditor"), time.time()
    assert auditor.client.get("/commits").status_code == 200
    end(office, lambda minutes: monkeypatch.setattr(time, "time", lambda: began + 60 * minutes))
    assert auditor.client.get("/commits").location.startswith("/login")


def test_a_session_in_constant_use_ends_after_twelve_hours(office, monkeypatch):
    auditor, began, statuses = office.person("auditor"), time.time(), []
    for minutes in range(25, 750, 25):
        monkeypatch.setattr(time, "time", lambda: began + 60 * minutes)
        statuses.append(auditor.client.get("/password").status_code)
    assert statuses == [200] * 28 + [302]


def test_an_oversized_upload_is_refused_and_not_kept(open_office, bank):
    office = open_office(bank, largest_upload_mb=1)
    file = io.BytesIO(b"x" * 1_000_001), "big.csv"
    assert "1 MB" in office.person("preparer").send("/close/checks/totals", 413, file=file).text
    assert not (office.site.desk.folder / "files").exists()


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/commits?q=a", "/commits?q=a"), ("//localhost:1/", "/close"), ("/\\localhost", "/close")],
)
def test_signing_in_leads_only_to_our_own_pages(office, wanted, reached):
    office.accounts.add("clerk", "preparer", password=PASSWORD)
    answer = office.visitor().post(f"/login?next={wanted}", name="clerk", password=PASSWORD)
    assert answer.location == reached


def test_an_invitation_works_once_and_the_admin_never_learns_the_password(office):
    admin = office.person("admin")
    page = admin.send("/users", 200, name="<b>clerk", role="preparer")
    assert "<b>clerk" not in page.html
    link, clerk = re.search(r"/invitation\?token=[\w-]+", page.text)[0], office.visitor()
    assert "differ" in clerk.send(link, 422, new_password=PASSWORD, again="other words").text
    assert "The close of" in clerk.send(link, new_password=PASSWORD, again=PASSWORD).text
    office.visitor().see(link, 410)

    admin.send("/users/change", 403, name="ADMIN", do="role", role="approver")
    history = admin.send("/users/change", name="<b>clerk", do="disable").text
    assert "admin <b>clerk Disabled" in history


def test_the_one_time_address_makes_the_book_and_its_first_admin(open_office, tmp_path):
    class NoBookYet:
        path = tmp_path / "new.book"

    office = open_office(NoBookYet, setup_token="secret")
    visitor = office.visitor()
    visitor.see("/", 404)
    visitor.see("/setup?token=wrong", 410)
    visitor.see("/setup?token=secret")
    form = {"entity": "Synthetic Bank", "framework": "asbj", "name": "admin"}
    form |= {"new_password": PASSWORD, "again": PASSWORD}
    assert "XYZ" in visitor.send("/setup?token=secret", 422, currency="XYZ", **form).text
    assert not NoBookYet.path.exists()
    assert "A new user" in visitor.send("/setup?token=secret", currency="jpy", **form).text
    office.visitor().see("/setup?token=secret", 410)

    book = Book(NoBookYet.path)
    assert (book.currency, book.entity) == ("JPY", "Synthetic Bank")
    assert book.log()[["actor", "actor_identity"]].values.tolist() == [["admin", "signed_in"]]


def test_the_one_time_address_ends_when_an_admin_is_added_by_command(open_office, bank):
    office = open_office(bank, setup_token="secret")
    office.visitor().see("/setup?token=secret")
    office.accounts.add("admin", "admin", password=PASSWORD)
    office.visitor().see("/setup?token=secret", 410)


def test_a_sign_in_form_that_was_left_open_is_offered_afresh(office, monkeypatch):
    auditor, began = office.person("auditor"), time.time()
    auditor.send("/logout")
    monkeypatch.setattr(time, "time", lambda: began + 3600)
    auditor.page = auditor.send("/login", 400, name="auditor", password=PASSWORD)
    assert "open for too long" in auditor.page.text
    auditor.send("/login", 302, name="auditor", password=PASSWORD)


@pytest.mark.parametrize(
    ("has_users", "options", "code"),
    [
        (True, {"host": "127.0.0.2"}, "needs_tls"),
        (True, {"public_url": "http://localhost"}, "not_https"),
        (False, {"public_url": "https://localhost"}, "needs_users"),
        (True, {"setup": True}, "already_set_up"),
        (True, {"public_url": "https://localhost", "proxy": "localhost"}, "proxy_by_name"),
    ],
)
def test_what_would_be_unsafe_to_serve_is_refused(office, has_users, options, code):
    if has_users:
        office.accounts.add("admin", "admin", password=PASSWORD)
    with pytest.raises(Refusal) as refused:
        serve(office.book, port=0, on_ready=pytest.fail, **options)
    assert refused.value.code == f"explorer.{code}"


def test_behind_a_proxy_only_tls_under_the_public_name_is_answered(open_office, bank):
    client = open_office(bank, public_url="https://localhost:8443").app.test_client()
    for base in ("http://localhost:8443", "https://127.0.0.1:8443"):
        assert client.get("/login", base_url=base).status_code == 421
    answer = client.get("/login", base_url="https://localhost:8443")
    assert {"Secure", "HttpOnly", "SameSite=Lax"} <= {*answer.headers["Set-Cookie"].split("; ")}
    assert "Strict-Transport-Security" in answer.headers
