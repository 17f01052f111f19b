"""Prints docs/result-keys.md from the types of a result."""

import inspect
import re
from collections.abc import Iterator
from typing import Any, get_args, get_type_hints, is_typeddict

from casm_solver.analysis import result_keys

_OPENING = """# Keys of a result

These are the keys of `result.json` and of `Result.summary`. [Results](results.md) has the units and the other files.
`python -m casm_solver.report.reference` writes this page.
"""


def heading_of(table: type) -> str:
    """The first line of the type's docstring."""
    return (table.__doc__ or "").partition("\n")[0]


def meanings_of(table: type) -> list[tuple[list[str], str]]:
    """Each group of keys in the type's docstring, with what it means."""
    lines = re.sub(r"\n +", " ", inspect.cleandoc(table.__doc__ or "")).splitlines()[2:]
    return [(keys.split(", "), meaning) for keys, meaning in (line.split(": ", 1) for line in lines)]


def _tables_in(hint: Any) -> list[type]:
    return [hint] if is_typeddict(hint) else [table for inner in get_args(hint) for table in _tables_in(inner)]


def _lines() -> Iterator[str]:
    yield _OPENING
    for table in (x for name, x in vars(result_keys).items() if is_typeddict(x) and not name.startswith("_")):
        yield f"## {heading_of(table)}\n\n| Key | Meaning |\n|---|---|"
        hints = get_type_hints(table)
        for keys, meaning in meanings_of(table):
            inner = [heading_of(each) for key in keys for each in _tables_in(hints[key])]
            links = ", ".join(f"[{heading}](#{_anchor(heading)})" for heading in inner)
            yield f"| {', '.join(f'`{key}`' for key in keys)} | {meaning}{f' See {links}.' if links else ''} |"
        yield ""


def reference() -> str:
    """The text of docs/result-keys.md."""
    return "\n".join(_lines())


def _anchor(heading: str) -> str:
    """The name under which a Markdown page links to a heading."""
    return heading.lower().replace("'", "").replace(" ", "-")


if __name__ == "__main__":
    print(reference(), end="")
