"""People at a server's pages, with no browser: they sign in, read and send forms."""

import re
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from html.parser import HTMLParser

from jinja2 import FileSystemBytecodeCache

from reports import Accounts
from reports.web.app import create_app
from reports.web.desk.work import Work
from reports.web.site import Site
from tests.reports.web.conftest import Seen, plain

PASSWORD = "four plain words"


class Office:
    """One run of the server. Each role has an account that is named after it."""

    def __init__(self, book, compiled, **settings):
        self.book, self.accounts, self._compiled = book, Accounts(book.path), compiled
        self.site = Site(book.path, work=Work(ThreadPoolExecutor(2)), **settings)
        self.app = create_app(self.site)
        self.app.jinja_env.bytecode_cache = FileSystemBytecodeCache(str(compiled))

    def restarted(self):
        return Office(self.book, self._compiled)

    def visitor(self):
        return Person(self.app.test_client())

    def person(self, name, role=None):
        if name not in [account.name for account in self.accounts.all()]:
            self.accounts.add(name, role or name, password=PASSWORD)
        person = self.visitor()
        person.see("/login")
        person.send("/login", 302, name=name, password=PASSWORD)
        return person


class Person:
    def __init__(self, client):
        self.client, self.page = client, None

    def see(self, address, status=200):
        """The page at the end of any redirects, once its work is done."""
        response = self.client.get(address, follow_redirects=True)
        while response.status_code == 202:
            response = self.client.get(response.request.full_path, follow_redirects=True)
        assert response.status_code == status, (address, plain(response.text))
        self.page, self.address = Seen(response), response.request.full_path
        return self.page

    def hidden(self, name, within=""):
        """A hidden field of the page in view, the first after the text `within`."""
        html = self.page.html[self.page.html.index(within) :]
        return unescape(re.search(f'name="{name}" value="([^"]*)"', html)[1])

    def post(self, address, **fields):
        if self.page is None or "csrf_token" not in self.page.html:
            self.see("/login")
        return self.client.post(address, data={"csrf_token": self.hidden("csrf_token"), **fields})

    def send(self, address, status=None, /, **fields):
        """Send a form. With no `status`, it must lead on to a page, which is returned."""
        response = self.post(address, **fields)
        assert response.status_code in ([status] if status else (302, 303)), plain(response.text)
        if status is None:
            return self.see(response.location)
        if status == 302:
            self.page = None
        return Seen(response)

    def press(self, do, **fields):
        """A button under the proposal in view."""
        path = "decide" if do in ("approve", "return") else "prepare"
        head = {"head": self.hidden("head")} if 'name="head"' in self.page.html else {}
        return self.send(self.address.replace("?", f"/{path}?"), do=do, **head | fields)

    def propose(self, address, **fields):
        """Fill in a form, submit the draft, and return the proposal's address."""
        self.send(address, **fields)
        assert "Waiting for approval" in self.press("submit").text
        return self.address

    def approve(self, proposal):
        self.see(proposal)
        return self.press("approve")

    def accept_warnings(self, date, reason="looked into"):
        page = self.see(f"/close/checks?as_of={date}")
        for check, digest in re.findall(r'"check" value="(\w+)".*?value="(\w+)"', page.html):
            self.send(
                f"/close/checks/accept?as_of={date}", check=check, digest=digest, reason=reason
            )


class Controls(HTMLParser):
    """What a browser would send from the page's main form."""

    def __init__(self, html):
        super().__init__()
        self.values, self._open = {}, None
        self.feed(html.partition("<main")[2])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("select", "textarea"):
            self._open, self.values[given["name"]] = (tag, given["name"]), ""
        elif tag == "option" and "selected" in given:
            self.values[self._open[1]] = given["value"]
        elif tag == "input" and (
            "checked" in given or given.get("type") not in ("file", "checkbox")
        ):
            self.values[given["name"]] = (given.get("value") or "").replace("\n", "\r\n")

    def handle_data(self, text):
        if self._open and self._open[0] == "textarea":
            self.values[self._open[1]] += text.replace("\n", "\r\n")

    def handle_endtag(self, tag):
        if tag == "textarea":
            self._open = None
