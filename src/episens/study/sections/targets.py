"""An entry of `calibration.targets`: a table of data, and how it is compared with the model."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from episens.study.base import Folded, Listed, Names, Section, fold

CALENDAR_PERIODS = ("day", "week", "month", "year")
_SYNONYMS = {"gaussian": "normal", "log_normal": "lognormal", "negbin": "negative_binomial"}
_NEEDED_BY = {"sd": ("normal", "lognormal"), "dispersion": ("negative_binomial",), "trials": ("binomial",)}


def _amount(value: Any) -> float | str:
    if isinstance(value, str) and value.strip():
        return value.strip()
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < float("inf"):
        raise ValueError(f"expected a number above 0, or a name, not {value!r}")
    return float(value)


def _period(value: Any) -> float | str:
    period = _amount(fold(value))
    if isinstance(period, str) and period not in CALENDAR_PERIODS:
        raise ValueError(f"expected a length in the model's time, or day, week, month or year, not {value}")
    return period


def _columns(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    return {str(name): name for name in names} if isinstance(names, list) else value


Amount = Annotated[float | str, PlainValidator(_amount, json_schema_input_type=float | str)]
Likelihood = Literal["normal", "lognormal", "poisson", "negative_binomial", "binomial"]


class TargetTable(Section):
    """A table of data. A path alone stands for `{file: path}`."""

    file: str
    """The table: long, with `output` and `value` columns, or wide, with a column for each output."""
    sheet: str | None = None
    """The sheet of a workbook; by default the one that holds a table."""
    time: str | None = None
    """The column of times or dates; by default `time`, or else `date`."""
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], Folded] | None = None
    """How to read dates such as 01/02/2020, if the table does not show it."""
    columns: Annotated[dict[str, str], BeforeValidator(_columns, dict[str, str] | list[str] | str)] = {}
    """Each column to fit, with its output; by default the columns named after outputs."""
    by: Names = []
    """Columns of strata. The row for `0-14` is compared with an output such as `cases[0-14]`."""
    ignore: Annotated[list[str], Listed] = []
    """Columns that are left unused on purpose."""
    period: Annotated[float | str, PlainValidator(_period, json_schema_input_type=float | str)] | None = None
    """The output is a running total, and each value is its rise over this long: a length in the model's
    time, or `day`, `week`, `month` or `year`."""
    dated: Annotated[Literal["start", "end"], Folded] | None = None
    """Which end of its period a row's time is; by default `end`, unless the heading is like `week_starting`."""
    likelihood: (
        Annotated[Likelihood, BeforeValidator(lambda name: _SYNONYMS.get(str(fold(name)), fold(name)))] | None
    ) = None
    """How the data scatter about the model. Without it, `calibration.loss` compares them."""
    sd: Amount | None = None
    """For `normal`, and of the logarithm for `lognormal`: a number or a parameter. By default each row's own."""
    dispersion: Amount | None = None
    """For `negative_binomial`: k, for a variance of m + m²/k. A number or a parameter."""
    trials: Amount | None = None
    """For `binomial`: the column of the numbers tested, or one number. The output is a proportion."""
    scale: Amount | None = None
    """Multiplies the output, as a reporting rate does: a number or a parameter."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, likelihoods in _NEEDED_BY.items():
            given = getattr(self, key) is not None
            if given and self.likelihood not in likelihoods:
                raise ValueError(f"{key} applies only with likelihood: {' or '.join(likelihoods)}")
            if not given and key != "sd" and self.likelihood in likelihoods:
                what = "a column" if key == "trials" else "a name under calibration.parameters"
                raise ValueError(f"likelihood: {self.likelihood} needs {key}: a number, or {what}")
        if self.dated and not self.period:
            raise ValueError("dated applies only with a period")
        return self

    @property
    def nuisance(self) -> dict[str, str]:
        """The parameter that each of `sd`, `dispersion` and `scale` names, if it does."""
        given = {"sd": self.sd, "dispersion": self.dispersion, "scale": self.scale}
        return {key: name for key, name in given.items() if isinstance(name, str)}


def _tables(value: Any) -> Any:
    tables = value if isinstance(value, list) else [value]
    return [{"file": table} if isinstance(table, str) else table for table in tables]


Targets = Annotated[
    list[TargetTable],
    Field(min_length=1),
    BeforeValidator(_tables, json_schema_input_type=str | TargetTable | list[str | TargetTable]),
]
