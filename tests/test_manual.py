import re

import pytest

from tools.generate_docs import PAGES, all_blocks, block_names, regenerate


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_heading(page):
    assert [link for link in links(page) if not leads_somewhere(page, link)] == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(links(PAGES[0]))


def test_the_generated_blocks_are_current():
    blocks, texts = all_blocks(), {page.name: page.read_text(encoding="utf-8") for page in PAGES}
    assert [name for name, text in texts.items() if regenerate(text, blocks) != text] == [], "run `make docs`"
    assert {name for text in texts.values() for name in block_names(text)} == set(blocks)


def test_only_the_text_between_markers_is_replaced():
    page = "It is <!-- generated: n -->1<!-- end --> m.\n\n<!-- generated: n -->\nold\n<!-- end -->\nKept.\n"
    fresh = "It is <!-- generated: n -->2<!-- end --> m.\n\n<!-- generated: n -->\n\n2\n\n<!-- end -->\nKept.\n"
    assert regenerate(page, {"n": lambda: "2"}) == fresh


@pytest.mark.parametrize(
    "page",
    ["<!-- generated: other --><!-- end -->", "<!-- generated: n -->\nProse.\n<!-- generated: n --><!-- end -->"],
)
def test_an_unknown_or_unclosed_block_is_refused(page):
    with pytest.raises(ValueError, match="block"):
        regenerate(page, {"n": lambda: "2"})
