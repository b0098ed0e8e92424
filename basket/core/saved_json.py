"""The envelope of a saved JSON file: its format, the format's version, and a checksum."""

import hashlib
import json
from dataclasses import dataclass
from typing import Annotated, Any, Generic, NamedTuple, TypeVar

import pydantic

from basket.core.errors import InputError
from basket.core.files import check_version

T = TypeVar("T")

# The first fault is enough to refuse a file, and a large one could hold millions.
Several = Annotated[tuple[T, ...], pydantic.Field(fail_fast=True)]


class Part(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(allow_inf_nan=False, extra="forbid", frozen=True)


Content = TypeVar("Content", bound=Part)


class Opened(NamedTuple, Generic[Content]):
    content: Content
    version: int
    is_intact: bool
    """Whether it is unchanged since it was saved."""


@dataclass(frozen=True)
class SavedJsonFormat(Generic[Content]):
    name: str
    version: int
    model: type[Content]
    kind: str
    """What a message calls such a file."""
    how_to_get: str

    @property
    def damaged(self) -> str:
        return f"The {self.kind} is damaged"

    def to_bytes(self, content: Content) -> bytes:
        values = content.model_dump(mode="json")
        head = {"format": self.name, "format_version": self.version, "checksum": _checksum(values)}
        return json.dumps(head | values, ensure_ascii=False, allow_nan=False).encode()

    def open(self, file: bytes) -> Opened[Content]:
        values = self._values(file)
        if not isinstance(values, dict) or values.pop("format", None) != self.name:
            raise InputError(f"This JSON is not a {self.kind}. {self.how_to_get}")
        version = values.pop("format_version", None)
        check_version(version, self.version, self.kind)
        checksum = values.pop("checksum", None)
        try:
            content = self.model.model_validate(values)
        except pydantic.ValidationError as error:
            first = error.errors(include_input=False)[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(f"{self.damaged} at {place}: {first['msg'].rstrip('.')}.") from None
        return Opened(content, version, checksum == _checksum(values))

    def _values(self, file: bytes) -> Any:
        try:
            return json.loads(file)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            fault = f" or incomplete: it is not valid JSON at {place}"
        except (ValueError, RecursionError):
            fault = ", or is another kind of file: it is not JSON"
        raise InputError(f"{self.damaged}{fault}.")


def _checksum(values: dict[str, Any]) -> str:
    """Of the values alone, so that a change of spacing or of key order is no damage."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()
