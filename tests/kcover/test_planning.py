"""From a planner's tables to the answer, against distances and optima worked out here."""

import csv
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import optkit
from optkit import InputError, KCover
from optkit.plotting import plot_solution
from tests.conftest import ROOT
from tests.support import assert_proved
from tests.tables.reading import meant, optimum

pytestmark = pytest.mark.filterwarnings("ignore::optkit.errors.InputWarning")

BOOK, MASTS, HOMES = (ROOT / "data" / name for name in ("plan.xlsx", "masts.csv", "homes.csv"))
PLAN = {"radius": 11, "k": 2, "partial": True}


def kilometres(first, second):
    a, b = math.radians(first.Latitude), math.radians(second.Latitude)
    across = math.cos(math.radians(first.Longitude - second.Longitude))
    return 6371.0088 * math.acos(math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * across)


@pytest.fixture(scope="module")
def apart():
    homes, masts = pd.read_csv(HOMES, index_col=0), pd.read_csv(MASTS, index_col=0)
    rows = [[kilometres(home, mast) for mast in masts.itertuples()] for home in homes.itertuples()]
    return pd.DataFrame(rows, homes.index, masts.index)


def test_one_command_gives_the_optimum_and_who_serves_whom(command, apart, tmp_path):
    masts, table, proof = pd.read_csv(MASTS), tmp_path / "plan.csv", tmp_path / "proof.json"
    built, allowed = (masts.Status == "built").to_numpy(), (masts.Status != "forbidden").to_numpy()
    reach = (apart <= 11).to_numpy()
    demand = LinearConstraint(reach, np.minimum(reach[:, allowed].sum(axis=1), 2))
    best = milp(
        masts["Price (€)"].fillna(0),
        integrality=1,
        bounds=Bounds(built, allowed),
        constraints=demand,
    )

    options = "--radius", 11, "-k", 2, "--read", "partial=true"
    answer = command("solve", BOOK, *options, "-o", table, "--certificate", proof, "--json").json
    assert (answer["status"], answer["objective"]) == ("optimal", round(best.fun))
    assert answer["short"] == [{"element": "Far Cottage", "needs": 2, "has": 0}]
    chosen = answer["solution"]["columns"]
    assert set(chosen) - set(answer["added"]) == set(masts.Site[built])
    served = {
        (home, mast) for home in apart.index for mast in chosen if apart.loc[home, mast] <= 11
    }
    assert {(e["element"], mast) for e in answer["served_by"] for mast in e["sets"]} == served
    rows = [row for row in csv.DictReader(table.open()) if row["distance"]]
    assert {(row["point"], row["site"]) for row in rows} == served
    assert all(
        float(r["distance"]) == pytest.approx(apart.loc[r["point"], r["site"]], 1e-5) for r in rows
    )
    assert command("verify", BOOK, proof, "--json").json["optimal"]
    assert (
        command("certify", BOOK, *options, "--solution", table, "--json").json["verdict"]
        == "optimal"
    )


def test_every_way_in_gives_the_same_instance():
    homes, masts = pd.read_csv(HOMES), pd.read_csv(MASTS)
    both = pd.concat(
        [
            masts.rename(columns={"Site": "Name"}).assign(Role="site"),
            homes.rename(columns={"Village": "Name"}).assign(Role="client"),
        ]
    )
    problems = [
        optkit.read(BOOK, **PLAN),
        optkit.read(BOOK, sites="1", clients="demand points", **PLAN),
        optkit.read(MASTS, clients=HOMES, **PLAN),
        optkit.read(homes, sites=masts, **PLAN),
        optkit.read(both, **PLAN),
        optkit.read(
            masts.assign(**{"Range (m)": 11000}), clients=homes.assign(Required=2), partial=True
        ),
        KCover.from_coordinates(homes, masts, 11, partial=True),
    ]
    assert len({problem.fingerprint for problem in problems}) == 1
    assert all(len(problem.warnings) == 1 for problem in problems)


def test_without_partial_the_points_out_of_reach_are_named():
    result = optkit.solve(optkit.read(BOOK, radius=11, k=2))
    assert_proved(result, None)
    assert result.reasons == ["row 'Far Cottage' has 0 set(s) but needs 2"]
    assert "partial=true" in result.warnings[0]


def test_options_go_before_the_status():
    problem = optkit.read(BOOK, **PLAN, forced="Long Ridge", forbidden=["Water Tower", "Silo"])
    assert problem.columns.labels(problem.forced, False) == ["Long Ridge", "Castle Rock"]
    assert problem.columns.labels(problem.forbidden, False) == ["Water Tower", "Silo"]
    with pytest.raises(InputError, match="forced: there is no site 'Sillo'"):
        optkit.read(BOOK, **PLAN, forced="Sillo")


def test_one_table_of_sites_alone_is_pointed_out(read):
    assert meant(lambda: read("name,x,y\na,0,0\nb,1,0\n", radius=1), "give clients=FILE") == 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y,price\n0,0,\n1,1,5\n", {"radius": 1}, "line 2: the cost .* is empty"),
        ("name,x,y\na,0,0\n", {"problem": "kcover"}, "a radius is needed"),
        ("name,x,y\na,0,0\n", {"radius": 1, "clients": HOMES}, "both have latitude"),
        ("name,x,y\na,0,0\n", {"radius": 1, "clients": "lost.csv"}, "no file or sheet 'lost.csv'"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_forced_and_forbidden_sites_against_enumeration(seed, method):
    rng = np.random.default_rng(seed)
    order = rng.permutation(9).tolist()
    problem = KCover.from_coordinates(
        rng.random((12, 2)), rng.random((9, 2)), 0.45, rng.integers(0, 9, 9),
        forced=order[:2], forbidden=order[2:4], partial=True,
    )  # fmt: skip
    assert_proved(optkit.solve(problem, method, iterations=200), optimum(problem))


def test_the_fingerprint_and_the_faults_know_forced_and_forbidden():
    plain, forced, banned = (
        KCover([[1, 1]], **terms) for terms in ({}, {"forced": [0]}, {"forbidden": [0]})
    )
    assert len({plain.fingerprint, forced.fingerprint, banned.fingerprint}) == 3
    assert forced.violations([1]) == ["column 0 is forced, but not chosen"]
    assert banned.violations([0]) == ["column 0 is forbidden"]


def test_the_map_keeps_places_across_the_date_line_together():
    from matplotlib.figure import Figure

    islands = pd.DataFrame({"lat": [-17, -17.1], "lon": [179.9, -179.9]})
    problem = KCover.from_coordinates(islands, islands, 30, k=1, forced=[0])
    axes = plot_solution(problem, [0], Figure().subplots())
    assert np.ptp(axes.get_xlim()) < 2
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "not chosen",
        "covered",
        "built",
    ]


def test_a_crowded_map_names_only_what_has_room():
    from matplotlib.figure import Figure

    county = BOOK.parent.parent / "tests" / "stored" / "other-tools" / "w2-county.xlsx"
    problem = optkit.read(county, radius=8, k=2, partial=True)
    allowed = problem.columns.labels(np.setdiff1d(range(60), problem.forbidden), ids=False)
    axes = plot_solution(problem, allowed, Figure(layout="constrained").subplots())
    axes.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in axes.texts if text.get_visible()]
    assert 10 < len(boxes) < len(allowed)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert f"at a cost of {problem.evaluate(allowed):,}\n" in axes.get_title()
    assert axes.get_title().endswith("of 150 points covered twice")


def test_a_saving_by_covering_less_is_named():
    sets, costs = {"a": ["x"], "b": ["y"], "c": ["y"]}, {"a": 5, "b": 1, "c": 2}
    assert not KCover(sets, costs, forbidden=["b"], partial=True).warnings
    problem = KCover(sets, costs, forbidden=["a"], partial=True)
    assert "forbidding sets lowers the demands of 'x'" in problem.warnings[-1]
    assert problem.details(np.array([1]), ids=False)["lost"] == ["x"]
