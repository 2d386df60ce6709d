"""Turns the guide's Markdown files into pages."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt

from config.home import BASE_DIR

FOLDER = BASE_DIR / "docs" / "ru"
PICTURES = FOLDER / "images"
FIRST_PAGE = "guide"

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    html: SafeString
    #: The second-level headings, by anchor.
    sections: dict[str, str]
    #: The names of the pages that it links to, in order.
    leads_to: list[str]

    @property
    def url(self) -> str:
        return url_of(self.name)


def url_of(part: str) -> str:
    """`part` is a page's name, with `#anchor` if one of its sections is meant."""
    name, sign, anchor = part.partition("#")
    return (reverse("guide") if name == FIRST_PAGE else reverse("guide-page", args=[name])) + sign + anchor


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that one link works both in the repository and in the product."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@cache
def all_pages() -> dict[str, Page]:
    """By name, in the order in which the first page mentions them."""
    first = _read(FIRST_PAGE)
    return {FIRST_PAGE: first} | {name: _read(name) for name in dict.fromkeys(first.leads_to)}


def _read(name: str) -> Page:
    tokens = _MARKDOWN.parse((FOLDER / f"{name}.md").read_text(encoding="utf-8"))
    title, sections, leads_to = "", {}, []
    for index, token in enumerate(tokens):
        if token.type == "heading_open":
            heading = tokens[index + 1].content
            token.attrSet("id", anchor_of(heading))
            title = title or heading
            if token.tag == "h2":
                sections[anchor_of(heading)] = heading
        for child in token.children or ():
            if child.type == "image":
                child.attrSet("src", reverse("guide-picture", args=[PurePosixPath(str(child.attrs["src"])).stem]))
            elif child.type == "link_open" and (target := urlsplit(str(child.attrs["href"]))).path:
                leads_to.append(linked := target.path.removesuffix(".md"))
                child.attrSet("href", url_of(f"{linked}#{target.fragment}".rstrip("#")))
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    return Page(name, title, mark_safe(html), sections, leads_to)
