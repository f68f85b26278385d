"""pandas and polars frames. Each library is imported when it is first asked for."""

from datetime import date, datetime, time
from decimal import Decimal
from importlib import import_module
from typing import TYPE_CHECKING, Any

from fixclient.notebook.kinds import Kind, ListOf
from fixclient.notebook.rows import Column, tabulate

if TYPE_CHECKING:
    import pandas
    import polars

_POLARS_DIGITS = 38
_PANDAS_TYPES: dict[type, str] = {
    str: "string",
    bool: "boolean",
    int: "Int64",
    float: "float64",
    datetime: "datetime64[us, UTC]",
    date: "datetime64[us]",
}


def to_pandas(data: object, *, floats: bool = False, of: type | None = None) -> "pandas.DataFrame":
    """A copy of orders, fills, positions, books, messages or a download, one row for each.

    A book gives a row for each level. Prices and quantities are `Decimal` objects, or float64
    with `floats`. `of` is the class whose columns an empty list should have.
    """
    pd = _library("pandas")
    series = {}
    for name, kind, values in tabulate(data, floats=floats, of=of):
        scalar = float if floats and kind is Decimal else kind
        dtype = _PANDAS_TYPES.get(scalar, "object") if isinstance(scalar, type) else "object"
        series[name] = pd.Series(values, dtype=dtype)
    frame: pandas.DataFrame = pd.DataFrame(series)
    return frame


def to_polars(data: object, *, floats: bool = False, of: type | None = None) -> "polars.DataFrame":
    """As `to_pandas`. A decimal column has as many places as its longest value."""
    pl = _library("polars")
    frame: polars.DataFrame = pl.DataFrame(
        [
            pl.Series(column.name, column.values, dtype=_polars_type(pl, column, floats=floats))
            for column in tabulate(data, floats=floats, of=of)
        ]
    )
    return frame


def _polars_type(pl: Any, column: Column, *, floats: bool) -> Any:
    def inner(name: str, kind: Kind, values: list[Any]) -> Any:
        return _polars_type(pl, Column(name, kind, values), floats=floats)

    name, kind, values = column
    present = [value for value in values if value is not None]
    if isinstance(kind, ListOf):
        return pl.List(inner(name, kind.item, [item for items in present for item in items]))
    if isinstance(kind, dict):
        return pl.Struct({n: inner(n, k, [row[n] for row in present]) for n, k in kind.items()})
    if kind is Decimal:
        return pl.Float64 if floats else pl.Decimal(_POLARS_DIGITS, _places(name, present))
    return {
        str: pl.String,
        bool: pl.Boolean,
        int: pl.Int64,
        float: pl.Float64,
        bytes: pl.Binary,
        datetime: pl.Datetime("us", "UTC"),
        date: pl.Date,
        time: pl.Time,
    }[kind]


def _places(name: str, values: list[Decimal]) -> int:
    places = max([0, *(-int(value.as_tuple().exponent) for value in values)])
    whole = max([0, *(value.adjusted() + 1 for value in values)])
    if whole + places > _POLARS_DIGITS:
        raise ValueError(
            f"`{name}` needs {whole + places} digits, and a polars decimal has {_POLARS_DIGITS}. "
            "Pass `floats=True`, or use `to_pandas`."
        )
    return places


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        raise ModuleNotFoundError(
            f"to_{name} needs {name}, which comes with the extra fixclient[{name}]. "
            f"In fixclient's source folder, run: pip install '.[{name}]'",
            name=name,
        ) from None
