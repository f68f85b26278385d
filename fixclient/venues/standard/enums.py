"""Standard values that only this venue's models use. Each member's value is its wire text."""

from enum import StrEnum


class PositionEffect(StrEnum):
    OPEN = "O"
    CLOSE = "C"
