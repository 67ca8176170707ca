"""Results as JSON."""

from pydantic import TypeAdapter


def to_json(result: object, without: set[str] | None = None) -> str:
    """Any of the dataclasses that the public functions return."""
    return TypeAdapter(type(result)).dump_json(result, indent=1, by_alias=True, exclude=without).decode() + "\n"
