"""Links lead somewhere, every page can be found, and the README's figures have a source."""

import re

import pytest

import jaxpas

from ..crowds import ROOT
from .examples import DOCS, PAGES, README, name_of

LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")
FIGURE = re.compile(r"(?<![\w.,])\d(?:[\d,.]*\d)?")


def text_of(path):
    return path.read_text(encoding="utf-8")


def targets(page, text=None):
    found = LINK.findall(text_of(page) if text is None else text)
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in targets(page):
        assert path.exists(), path
        assert page == README or path.is_relative_to(DOCS), f"The site does not hold {path}."
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_site_lists_every_page_and_another_links_to_it():
    pages = set(PAGES) - {README}
    coordinates = re.findall(r": (\S+\.md)$", text_of(ROOT / "mkdocs.yml"), re.MULTILINE)
    assert {DOCS / name for name in coordinates} == pages
    linked = {path for page in PAGES for path, _ in targets(page) if path != page}
    assert pages - linked == set()


def test_every_image_and_table_is_linked():
    linked = {path for page in PAGES for path, _ in targets(page)}
    assert {*DOCS.glob("images/*"), *DOCS.glob("measurements/tables/*")} - linked == set()


def test_generated_figures_stand_only_under_measurements():
    marked = {page.parent.name for page in PAGES if "<!-- end -->" in text_of(page)}
    assert marked == {"api", "measurements"}


def test_each_headline_figure_stands_on_a_page_that_its_bullet_links():
    """As it is written there, except that a ratio such as 5.57 may be rounded to 5.6."""
    section = text_of(README).partition("## Headline figures")[2].partition("\n## ")[0]
    bullets = section.split("\n- ")[1:]
    assert bullets
    for bullet in bullets:
        sources = " ".join(text_of(path) for path, _ in targets(README, bullet))
        stated = set(FIGURE.findall(sources))
        stated |= {f"{float(f):.1f}" for f in stated if re.fullmatch(r"[1-9]\d*\.\d\d", f)}
        figures = set(FIGURE.findall(LINK.sub("", bullet)))
        assert figures and figures - stated == set(), bullet


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {jaxpas.__version__}\n" in text_of(ROOT / "CITATION.cff")
