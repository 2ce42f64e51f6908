import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import cge
from cge import Design, Scenario, Times
from tests.sweeps.market import Market, assert_same, diaries

pytestmark = pytest.mark.filterwarnings("ignore:.*points failed")

OUTPUTS = {"price": "price", "sold": lambda result: result.level("quantity", region="north")}
DESIGN = Design.grid(tax={"north": [0.1, 0.5, 1, 9]}, demand=Times([0.5, 1, 2]))


def run(store, **changes):
    arguments = {"model": Market(), "design": DESIGN, "outputs": OUTPUTS, "chunk_size": 4}
    return cge.sweep(**arguments | changes, store=store)


@pytest.mark.parametrize(
    "design",
    [
        DESIGN,
        Design.quadrature(2, tax={"south": stats.uniform()}),
        [Scenario("a", tax={"north": 1}), Scenario("b", tax=Times(2))],
    ],
)
def test_a_store_loads_as_it_was_and_a_finished_sweep_solves_nothing(tmp_path, design):
    options = {"design": design, "outputs": ["price", "revenue"], "scenario": Scenario("x", tax=1)}
    result = run(tmp_path / "store", **options)
    loaded = cge.load_sweep(tmp_path / "store")
    assert_same(loaded, result)
    assert loaded.summary().equals(result.summary())
    assert loaded.scenario == result.scenario
    assert_same(run(tmp_path / "store", model=Market(diary=tmp_path), **options), result)
    assert not diaries(tmp_path)


@given(st.floats(0, 1))
def test_a_store_cut_at_any_byte_resumes_to_the_same_file(tmp_path_factory, share):
    store = tmp_path_factory.mktemp("store")
    whole, path = run(store), store / "points.jsonl"
    text = path.read_bytes()
    path.write_bytes(cut := text[: int(share * len(text))])
    finished = sum(b'"point"' in line for line in cut.split(b"\n")[:-1])
    assert (cge.load_sweep(store).points["status"] != "pending").sum() == finished
    assert_same(run(store), whole)
    points = [line for line in path.read_bytes().splitlines() if b'"point"' in line]
    assert points == [line for line in text.splitlines() if b'"point"' in line]


@pytest.mark.parametrize("line", [0, 3])
def test_the_points_of_a_damaged_line_are_solved_again(tmp_path, line):
    whole, path = run(tmp_path), tmp_path / "points.jsonl"
    lines = path.read_bytes().splitlines(keepends=True)
    lines[line] = b"\0\xff\0\n"
    path.write_bytes(b"".join(lines))
    with pytest.warns(cge.CGEWarning, match=f"damaged lines .*: {line + 1}"):
        assert_same(run(tmp_path), whole)
    assert_same(cge.load_sweep(tmp_path), whole)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": Market("other")}, "another model"),
        ({"design": Design.grid(tax=[1])}, "another design"),
        (
            {"design": Design.grid(tax={"north": [0.1, 0.5, 1, 8]}, demand=Times([0.5, 1, 2]))},
            "another design",
        ),
        ({"scenario": Scenario(supply=3)}, "another scenario"),
        ({"outputs": ["price"]}, "other outputs"),
        ({"outputs": OUTPUTS | {"price": "quantity"}}, "other outputs"),
        ({"outputs": OUTPUTS | {"sold": lambda result: 1.0}}, "functions gave other values"),
        ({"solver": "newton"}, "another solver"),
        ({"chunk_size": 2}, "another chunk size"),
    ],
)
def test_another_sweeps_store_is_refused_and_left_alone(tmp_path, changes, message):
    run(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.json*")}
    with pytest.raises(cge.DataError, match=message):
        run(tmp_path, **changes)
    assert {path: path.read_bytes() for path in before} == before


def test_a_misspelt_output_does_not_claim_the_store(tmp_path):
    with pytest.raises(cge.ParameterError):
        run(tmp_path, outputs=["prise"])
    assert run(tmp_path).outputs == ("price", "sold")


def test_a_running_sweeps_store_can_be_read_but_not_written(tmp_path):
    seen = []

    def watch(result):
        if (tmp_path / "points.jsonl").exists():
            seen.append(cge.load_sweep(tmp_path).values("n").count())
            with pytest.raises(cge.DataError, match="Another sweep is writing"):
                run(tmp_path)
        return 1.0

    run(tmp_path, design=Design.grid(tax=range(4)), outputs={"n": watch})
    assert seen == [1, 2, 3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda plan: plan | {"version": 2}, "version 2 .* upgrade cge"),
        (lambda plan: plan | {"design": None}, "damaged"),
        (lambda plan: [1], "not the plan of a sweep"),
    ],
)
def test_other_formats_are_refused(tmp_path, change, message):
    run(tmp_path)
    path = tmp_path / "sweep.json"
    path.write_text(json.dumps(change(json.loads(path.read_text()))))
    for attempt in (cge.load_sweep, run):
        with pytest.raises(cge.DataError, match=message):
            attempt(tmp_path)


def test_a_place_that_is_no_store_is_named(tmp_path):
    with pytest.raises(cge.DataError, match="not the store of a sweep"):
        cge.load_sweep(tmp_path / "nowhere")
    (tmp_path / "file").touch()
    with pytest.raises(cge.DataError, match="is a file"):
        run(tmp_path / "file")
    with pytest.raises(cge.DataError, match="Cannot write"):
        run(tmp_path / "file" / "store")


def test_a_model_that_cannot_be_recognised_is_not_stored(tmp_path, monkeypatch):
    monkeypatch.delattr(Market, "_fingerprint")
    with pytest.raises(cge.ParameterError, match="cannot tell one Market from another"):
        cge.sweep(Market(), Design.grid(tax=[1]), store=tmp_path / "store")
    assert not (tmp_path / "store").exists()
