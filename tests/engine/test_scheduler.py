import itertools
import threading

import pytest

import optkit
from optkit.run.context import Run, Settings
from optkit.run.stall import Stall
from optkit.run.techniques import Technique
from optkit.run.turns import SLICE_WORK, Turns, heuristics_in_turns
from optkit.solvers.scheduler import Scheduler, search_and_prove


@pytest.fixture(autouse=True)
def forget_techniques_made_here(monkeypatch):
    monkeypatch.setattr("optkit.run.techniques._NAMES", set())


def new_run(**settings):
    return Run(optkit.KCover([[1]]), Settings(**settings))


@pytest.mark.parametrize(("share", "search_work"), [(0.25, 3000), (0.5, 1000), (1, 0)])
def test_the_search_gets_what_the_proof_leaves(share, search_work):
    scheduler = Scheduler(new_run(), itertools.repeat(10), share)
    for _ in range(10):
        scheduler.spend(100)
    assert scheduler.search_work == search_work


def test_a_share_that_changes_takes_effect_at_once():
    scheduler = Scheduler(
        new_run(), itertools.repeat(1), lambda: 0.01 if scheduler.search_work < 150 else 0.5
    )
    scheduler.spend(100)
    assert scheduler.search_work == 150


def test_waiting_earns_the_proof_its_share():
    scheduler = Scheduler(new_run(), itertools.repeat(10), 0.5)
    scheduler.wait(500)
    scheduler.spend(500)
    assert scheduler.search_work == 500
    scheduler.wait(900, until=lambda: scheduler.search_work >= 700)
    assert scheduler.search_work == 700


def test_a_side_proof_gets_as_much_as_the_main_one_until_it_ends():
    done = []
    scheduler = Scheduler(new_run(), itertools.repeat(1), 0.75)
    scheduler.add(done.append(step) or 3 for step in range(150))
    scheduler.spend(300)
    assert len(done) == pytest.approx(100, abs=1)
    scheduler.spend(300)
    assert (len(done), scheduler.search_work) == (150, 200)


def test_the_proof_goes_on_when_the_search_has_ended():
    scheduler = Scheduler(new_run(), iter([1, 1]), 0.5)
    scheduler.spend(100)
    assert scheduler.search_work == 2


def test_the_search_uses_what_a_proof_that_gave_up_leaves():
    run = new_run(iterations=40)
    search_and_prove(run, lambda view: itertools.repeat(1), lambda each: each.spend(5), 0.5)
    assert run.record.iterations == 40


def test_other_threads_search_with_their_own_streams_until_the_first_ends():
    run, draws, all_started = new_run(threads=3), [], threading.Barrier(3, timeout=60)

    def search(view):
        draws.append(view.rng().random())
        all_started.wait()
        yield from [1] if view is run else itertools.repeat(1)

    search_and_prove(run, search, lambda scheduler: None, 0.5)
    assert len(set(draws)) == 3


def test_an_error_on_another_thread_stops_the_run():
    run = new_run(threads=2)

    def search(view):
        return itertools.repeat(1) if view is run else (1 / 0 for _ in range(1))

    with pytest.raises(ZeroDivisionError):
        search_and_prove(run, search, lambda scheduler: None, 0.5)


def test_turns_follow_their_weights_and_nest():
    inner = Turns().add(itertools.repeat(2)).add(itertools.repeat(3), lambda: 3)
    works = list(itertools.islice(Turns().add(itertools.repeat(1), 2).add(inner), 3800))
    shares = [work * works.count(work) / sum(works) for work in (1, 2, 3)]
    assert shares == pytest.approx([2 / 3, 1 / 12, 1 / 4], abs=0.01)


def test_a_source_that_passes_loses_its_turn_and_blocks_nothing():
    turns = Turns().add(iter([0, 0, 5, 5, 0, 0])).add(iter([4, 4, 4, 4, 4]))
    assert list(turns) == [4, 4, 5, 4, 4, 5, 4, SLICE_WORK, SLICE_WORK]


def test_heuristics_are_counted_and_the_last_to_succeed_is_favoured():
    def finding(run):
        run.offer([0])
        yield from itertools.repeat(1)

    finder, idler = Technique("finder", finding), Technique("idler", lambda run: iter([1] * 999))
    run = new_run(off=Technique("banned", None).name)
    heuristics = [idler, finder, Technique("banned", None), Technique("unfit", None, callable)]
    assert sum(itertools.islice(heuristics_in_turns(run, heuristics, run), 100)) == 100
    assert run.statistics["techniques"] == {
        "idler": {"calls": 20, "successes": 0, "work": 20},
        "finder": {"calls": 80, "successes": 1, "work": 80},
    }


def test_time_is_kept_for_a_check_as_it_grows_and_then_given_back():
    run = new_run(time_limit=1000)
    scheduler = Scheduler(run, itertools.repeat(1), 0.5)
    with scheduler.keeping(lambda: scheduler.proof_work):
        scheduler.spend(10)
        assert not run.should_stop()
        scheduler.spend(990)
        assert run.should_stop()
    assert scheduler.search_work == 10
    assert not run.should_stop()


def test_an_inner_run_inherits_switches_and_stops_and_hands_back_counts():
    technique = Technique("banned", None)
    run = new_run(off="banned", portable=True, seed=7, iterations=3, target=0, time_limit=1000)
    inner = run.inner(run.problem, 0.5, ticks=True).inner(run.problem, ticks=True)
    assert inner.settings == Settings(
        inner.settings.time_limit, seed=7, off="banned", portable=True
    )
    assert inner.remaining <= 500
    inner.count(technique, True)
    assert run.statistics["techniques"]["banned"]["successes"] == 1
    run.inner(run.problem).tick(5)
    assert not inner.should_stop()
    inner.tick(3)
    assert inner.should_stop()
    run.record.stop_reason = "interrupted"
    assert inner.remaining == 0


@pytest.mark.parametrize(
    ("bounds", "goal", "stalled"),
    [
        ([0, 0], 100, False),
        ([0, 50, 52, 54], 100, True),
        ([0, 50, 52, 54], 60, False),
        ([0, 50, 70, 40], 100, False),
        ([0, 50, 52, 54], float("inf"), True),
        ([40, 50, 52, 54], float("inf"), False),
    ],
)
def test_rounds_stall_when_they_close_little_of_the_gap(bounds, goal, stalled):
    assert Stall(rounds=2, share=0.1).holds(bounds, goal) is stalled
