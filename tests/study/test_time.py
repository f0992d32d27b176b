import datetime as dt

import numpy as np
import pandas as pd
import pytest

from episens.study.sections.time import Time


@pytest.mark.parametrize(
    ("section", "date", "time"),
    [
        ({"start": "1978-01-21"}, "1978-02-04", 14),
        ({"start": "1978-01-21", "unit": "Weeks"}, "1978-01-07", -2),
        ({"start": "2020-01-31", "unit": "month"}, "2020-02-29", 1),
        ({"start": "2020-01-15", "unit": "month"}, "2020-02-01", 17 / 31),
        ({"start": "2020-07-01", "unit": "year"}, "2023-07-01", 3),
        ({"unit": "year"}, "2020-07-02", 2020.5),
    ],
)
def test_dates_and_times_convert_both_ways(section, date, time):
    calendar = Time.model_validate(section)
    assert calendar.time_of(dt.date.fromisoformat(date)) == time
    assert calendar.date_of(time) == dt.datetime.fromisoformat(date)
    index = pd.DatetimeIndex([date, None], tz="Africa/Lusaka")
    np.testing.assert_equal(calendar.times_of(index), [time, np.nan])


@pytest.mark.parametrize("section", [{"unit": "day"}, {"start": "01/02/2020"}, {"start": 2020}])
def test_a_doubtful_start_is_refused(section):
    with pytest.raises(ValueError, match="date"):
        Time.model_validate(section)
