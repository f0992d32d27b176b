import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from episens.execution import outcomes
from episens.execution.journal import Journal, read_journal
from episens.execution.runs import Runs, columns_of, model_seeds
from episens.execution.store import Recorder, Store


def keys_of(x):
    return Runs(len(x), varied={"x": np.asarray(x, float)}).keys("model", {})


def doubled(x):
    return outcomes.from_arrays({"y": 2.0 * np.asarray(x), "curve": pd.DataFrame([x])}, len(x), {})


def test_a_journal_cut_anywhere_gives_its_whole_records(tmp_path):
    journal, ends = Journal(tmp_path / "a.journal"), []
    for x in range(3):
        journal.append(doubled([x]))
        ends.append(journal.path.stat().st_size)
    whole = journal.path.read_bytes()
    for cut in [*range(0, len(whole), 37), *ends]:
        for padding in (b"", bytes(50)):
            journal.path.write_bytes(whole[:cut] + padding)
            values = [table["y:y"][0].as_py() for table in read_journal(journal.path)]
            assert values == [0, 2, 4][: len(values)]
            assert len(values) >= sum(end <= cut for end in ends)


def test_runs_come_back_by_key_from_files_and_abandoned_journals(tmp_path):
    rng, store = np.random.default_rng(0), Store(tmp_path, "first")
    x = rng.permutation(5000)
    for part in np.array_split(x[:4000], 3):
        with Recorder(store) as recorder:
            recorder.add(keys_of(part), doubled(part))
    with pytest.raises(KeyboardInterrupt), Recorder(store) as recorder:
        recorder.add(keys_of(x[4000:]), doubled(x[4000:]))
        raise KeyboardInterrupt
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".journal"] + [".parquet"] * 3
    wanted = rng.integers(0, 5000, 6000)
    chunks = list(store.find(keys_of(wanted)).chunks(multiple=3))
    assert outcomes.join(chunks)["y:y"].to_pylist() == list(2.0 * wanted)
    assert outcomes.join(chunks)["v:curve"].to_pylist() == wanted[:, None].tolist()
    assert all(len(chunk) % 3 == 0 for chunk in chunks)
    assert list(store.find(keys_of([1, -1])).missing) == [False, True]


def test_runs_found_in_another_jobs_journal_are_still_there_once_it_is_folded(tmp_path):
    with Recorder(store := Store(tmp_path, "first")) as recorder:
        for part in ([1, 2], [3]):
            recorder.add(keys_of(part), doubled(part))
        found = store.find(keys_of([3, 1]))
    assert not found.paths[0].exists()
    assert next(found.chunks())["y:y"].to_pylist() == [6, 2]


def test_a_failure_holds_for_its_own_attempt_and_yields_to_a_success(tmp_path):
    with Recorder(Store(tmp_path, "first", "z")) as recorder:
        recorder.add(keys_of([1]), outcomes.failures(["bad luck"]))
    assert not Store(tmp_path, "first").find(keys_of([1])).missing[0]
    assert Store(tmp_path, "second").find(keys_of([1])).missing[0]
    with Recorder(Store(tmp_path, "second")) as recorder:
        recorder.add(keys_of([1]), doubled([1]))
    assert next(Store(tmp_path, "first").find(keys_of([1])).chunks())["y:y"].to_pylist() == [2]


def test_a_key_changes_with_all_that_a_run_depends_on():
    def key(x=1.0, fixed="a.csv", seed=1, model="m", content="old", outputs=None, as_text=False):
        varied = columns_of([{"x": x}]) if as_text else {"x": np.array([x])}
        return Runs(1, {"data": fixed}, varied, np.array([seed]), outputs).keys(model, {"a.csv": content})[0]

    changes = [{}, {"x": np.nextafter(1, 2)}, {"x": 1}, {"fixed": "b"}, {"seed": 0}, {"model": "n"}]
    changes += [{"content": "new"}, {"outputs": {"y": 3.0}}]
    for as_text in (False, True):
        assert len({key(**change, as_text=as_text) for change in changes}) == len(changes)


def test_seeds_follow_stream_and_replicate_alone():
    few, many = model_seeds(0, np.array([0, 1, 0]), 2), model_seeds(0, np.arange(100), 50).reshape(100, 50)
    assert list(few) == [*many[0, :2], *many[1, :2], *many[0, :2]]
    assert len(set(many.ravel()) | set(model_seeds(1, np.arange(100), 50))) == 10_000
    assert many.min() >= 0 and many.max() < 2**31


def test_outcomes_built_from_buffers_equal_arrows_own():
    times = np.array([0.0, 1.5, 3.0])
    rows = [{"error": "é"}, {"y:a": 1.0, "t:s": times, "v:s": times[::-1]}, {"y:a": -2.0}] * 3
    table = outcomes.from_records(rows)
    table.validate(full=True)
    assert table.equals(pa.Table.from_pylist(rows, table.schema))
