"""Rewrite the generated parts of the manual. Run it with `make docs`.

A page marks such a part with ``<!-- generated: NAME -->`` and ``<!-- end -->``. Each ``tools/*_tables.py`` has a
dictionary `BLOCKS` from those names to functions that return the Markdown.
"""

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
_OPENING = re.compile(r"<!-- generated: ([\w.-]+) -->")
_BLOCK = re.compile(_OPENING.pattern + r"((?:(?!<!-- generated: ).)*?)<!-- end -->", re.DOTALL)


def all_blocks() -> dict[str, Callable[[], str]]:
    blocks: dict[str, Callable[[], str]] = {}
    for path in sorted((ROOT / "tools").glob("*_tables.py")):
        own = import_module(f"tools.{path.stem}").BLOCKS
        if repeated := sorted(blocks.keys() & own.keys()):
            raise ValueError(f"{path.name} defines the block {repeated[0]} again; rename one of them.")
        blocks |= own
    return blocks


def block_names(text: str) -> list[str]:
    return _OPENING.findall(text)


def regenerate(text: str, blocks: Mapping[str, Callable[[], str]]) -> str:
    """Return the page with fresh blocks. One whose markers stand within a line of text stays within that line."""

    def fresh(match: re.Match[str]) -> str:
        name = match[1]
        if name not in blocks:
            raise ValueError(f"No tools/*_tables.py has a block named {name}.")
        margin = "\n\n" if text[: match.start()][-1:] in ("", "\n") else ""
        return f"<!-- generated: {name} -->{margin}{blocks[name]().strip()}{margin}<!-- end -->"

    result, n_replaced = _BLOCK.subn(fresh, text)
    if n_replaced != len(block_names(text)):
        raise ValueError("A generated block lacks its <!-- end --> marker.")
    return result


def main() -> None:
    blocks = all_blocks()
    for page in PAGES:
        old = page.read_text(encoding="utf-8")
        if (new := regenerate(old, blocks)) != old:
            page.write_text(new, encoding="utf-8", newline="")
            print(f"Rewrote {page.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
