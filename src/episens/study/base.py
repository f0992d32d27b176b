"""What every section of the study file shares: strict keys, any letter case, and real numbers."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, JsonValue, model_validator
from pydantic_core import PydanticCustomError

from episens.errors import suggestion


def fold(value: Any) -> Any:
    """A keyword as the schema spells it."""
    return value.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else value


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _distinct(values: Any) -> Any:
    if isinstance(values, list) and (twice := [v for i, v in enumerate(values) if v in values[:i]]):
        raise ValueError(f"{twice[0]} is listed twice")
    return values


Folded = BeforeValidator(fold)
Listed = BeforeValidator(lambda value: _distinct(_listed(value)))
Number = Annotated[float, BeforeValidator(_not_boolean), Field(allow_inf_nan=False)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
Names = Annotated[list[str], Listed]
MAX_RUNS = 20_000_000
Count = Annotated[Whole, Field(ge=1, le=MAX_RUNS)]
Values = Annotated[dict[str, JsonValue], BeforeValidator(lambda value: {} if value is None else value)]


class Section(BaseModel):
    """A mapping with fixed keys. A key left empty takes its default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        folded: dict[str, Any] = {}
        for key, value in data.items():
            name = fold(str(key))
            if name not in cls.model_fields or name in folded:
                problem = (
                    "given twice" if name in folded else f"no such key{suggestion(name, cls.model_fields)}"
                )
                raise PydanticCustomError("key", "{problem}", {"key": str(key), "problem": problem})
            folded[name] = value
        return {name: value for name, value in folded.items() if value is not None}


def for_all(section: type[Section]) -> BeforeValidator:
    def spread(value: Any) -> Any:
        return value if isinstance(value, dict | section) else dict.fromkeys(section.model_fields, value)

    return BeforeValidator(spread, json_schema_input_type=section | int)


def texts_in(value: Any) -> list[str]:
    """The strings in a value, however deep in lists and mappings."""
    if isinstance(value, list | dict):
        return [
            text for item in (value.values() if isinstance(value, dict) else value) for text in texts_in(item)
        ]
    return [value] if isinstance(value, str) else []
