"""Reads the test client's responses as a person would."""

import re
from html import unescape
from html.parser import HTMLParser


def body(response):
    return response.getvalue().decode()


def text(response):
    return " ".join(unescape(re.sub(r"<[^>]+>", "", body(response))).split())


def link(response, label):
    found = re.search(rf'<a[^>]* href="([^"]+)"[^>]*>(?:<span>)?{label}', body(response))
    return response.request["PATH_INFO"] * found[1].startswith("?") + unescape(found[1])


class Form(HTMLParser, dict):
    """What a browser would send from the page's form that has an input called `having`."""

    def __init__(self, response, having):
        super().__init__()
        self._forms, self._select, self._textarea = [{}], None, None
        self.feed(body(response))
        self.update(next(form for form in self._forms if having in form))

    def handle_starttag(self, tag, attributes):
        given, form = dict(attributes), self._forms[-1]
        name = given.get("name")
        if tag == "form":
            self._forms.append({})
        elif tag == "select":
            self._select, self._is_first = name, "multiple" not in given
            form[name] = []
        elif tag == "option" and ("selected" in given or self._is_first):
            is_default, self._is_first = self._is_first, False
            form[self._select] = [*form[self._select][self._has_default :], given["value"]]
            self._has_default = is_default
        elif tag == "textarea":
            self._textarea = form.setdefault(name, [])
            self._textarea.append("")
        elif tag == "input" and name and given.get("type") not in ("submit", "file"):
            is_sent = given.get("type") not in ("checkbox", "radio") or "checked" in given
            default = "on" if given.get("type") == "checkbox" else ""
            form.setdefault(name, []).extend([given.get("value", default)] * is_sent)
        if tag == "select":
            self._has_default = False

    def handle_data(self, data):
        if self._textarea:
            self._textarea[-1] += data.removeprefix("\n").replace("\n", "\r\n")

    def handle_endtag(self, tag):
        self._textarea = None
