"""Reads the test client's responses as a person would."""

import re
from html import unescape


def body(response):
    return response.getvalue().decode()


def text(response):
    return " ".join(unescape(re.sub(r"<[^>]+>", "", body(response))).split())


def link(response, label):
    found = re.search(rf'<a[^>]* href="([^"]+)"[^>]*>(?:<span>)?{label}', body(response))
    return response.request["PATH_INFO"] * found[1].startswith("?") + unescape(found[1])
