"""HTML for notebooks. Every value is escaped, because much of it is a venue's text."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import Enum
from html import escape
from itertools import islice

from fixclient.errors import printable

MAX_ROWS = 50


def as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, float):
        return f"{value:.3g}"
    return "" if value is None else printable(value.name if isinstance(value, Enum) else str(value))


def html_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    shown = list(islice(rows, MAX_ROWS + 1))
    if len(shown) > MAX_ROWS:
        shown[-1] = ["…"]
    head = f"<thead>{_row('th', headings)}</thead>" if headings else ""
    body = "".join(_row("td", row) for row in shown)
    # Jupyter would otherwise typeset any text between two dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{escape(as_text(title))}</caption>{head}<tbody>{body}</tbody></table>"
    )


def _row(tag: str, cells: Sequence[object]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(as_text(cell))}</{tag}>' for cell in cells)}</tr>"
