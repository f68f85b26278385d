"""Field types that several venues' rules share."""

from typing import Annotated

from pydantic import Field

Ascii = Annotated[str, Field(pattern=r"^[ -~]+$")]
