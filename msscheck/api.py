"""The functions that mirror the commands. Heavy libraries load only when they are needed."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from msscheck.checking.replaying import own_fault
from msscheck.methods import (
    METHODS,
    method_names,
    model_of,
    require_fit,
    run_and_explain,
    usual_methods,
    with_companions,
)
from msscheck.methods.makespan import Makespan
from msscheck.methods.method import TIME_LIMIT, PyomoModel
from msscheck.methods.options import Actions, EmptyModules, Options
from msscheck.report import notices
from robotorder.tuning import Tuning
from wafertool.errors import InputError, OutOfScopeError
from wafertool.files import instance_in
from wafertool.files.disk import PathLike, user_path
from wafertool.files.options import ReadOptions
from wafertool.model.fields import Number
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta
from wafertool.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

    from msscheck.benchmark.plan import Subjects
    from msscheck.checking.outcome import Check
    from msscheck.planning.audit import Audit
    from msscheck.subjects.answers import Algorithm
    from msscheck.subjects.subject import Subject
    from robotorder.plans.result import Plan
    from robotorder.stress.result import Stress


class ReplayError(RuntimeError):
    """A method's own answer fails its checks. That is a fault in msscheck."""


def solve(
    instance: Instance | PathLike,
    method: str = "closedform",
    *,
    eta: Eta | Literal["best"] | None = None,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    sequence: Actions | Callable[[Instance], Actions] | None = None,
    keep_empty: EmptyModules | Callable[[Instance], EmptyModules] | None = None,
    tuning: Tuning | None = None,
) -> Result:
    """Schedule a tool by one method, and return a `Result` whose schedule has passed its replay."""
    options = Options(eta, mix, time_limit, seed, sequence, keep_empty, tuning)
    (method,) = method_names([method])
    require_fit(options, [method])
    result = run_and_explain(_instance(instance), method, options)
    if fault := own_fault(result, whole_lot=False):
        raise ReplayError(fault)
    return result


def pyomo_model(
    instance: Instance | PathLike,
    method: str = "lp",
    *,
    eta: Eta | Literal["best"] | None = None,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    sequence: Actions | Callable[[Instance], Actions] | None = None,
    keep_empty: EmptyModules | Callable[[Instance], EmptyModules] | None = None,
) -> PyomoModel:
    """Return the method's model as a fresh Pyomo `ConcreteModel`, which is not yet solved.

    The model of `lp` has the variable `cycle_time`, and its steps are indexed by type and number.
    Times are seconds, except that the model of `free` counts in periods. It maximises `rate`, and
    its expression `period` is in seconds.
    """
    options = Options(eta, mix, sequence=sequence, keep_empty=keep_empty)
    (method,) = method_names([method])
    require_fit(options, [method])
    tool = _instance(instance)
    names = [wafer_type.name for wafer_type in tool.types]
    return model_of(tool, method, options, names)


def check(
    instance: Instance | PathLike,
    methods: str | Iterable[str] | None = None,
    *,
    subject: str | Algorithm | None = None,
    against: str | None = None,
    heuristic: bool = False,
    eta: Eta | Literal["best"] | None = None,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    sequence: Actions | Callable[[Instance], Actions] | None = None,
    keep_empty: EmptyModules | Callable[[Instance], EmptyModules] | None = None,
    tuning: Tuning | None = None,
) -> Check:
    """Solve one tool by several methods, compare the answers, and return a `Check`.

    A `subject` of your own is compared with the method `against`, by default `lp`. A function runs
    in this process, and one that is named as "module:function" runs in another, under `time_limit`.
    With `heuristic`, a valid but slower answer is no disagreement, and the result has its `gap`.
    If one of the `methods` gives no answer, the check is undecided.
    """
    from msscheck.subjects.child import stop_idle
    from msscheck.subjects.subject import chosen_subject

    options = Options(eta, mix, time_limit, seed, sequence, keep_empty, tuning)
    own = chosen_subject(subject, against, is_heuristic=heuristic, time_limit=time_limit)
    try:
        return checked(_instance(instance), methods, options, own)
    finally:
        stop_idle()  # The next call must find the subject's code and files as they are then.


def checked(
    instance: Instance,
    methods: str | Iterable[str] | None,
    options: Options,
    subject: Subject | None,
) -> Check:
    """`check`, for a caller that has several instances for one subject."""
    from msscheck.checking.comparison import cross_check, require_answers

    named = None if methods is None else method_names(methods)
    chosen = methods_of_a_check(named, options, subject, instance)
    outcome = cross_check(instance, chosen, options, subject, whole_lot=True, is_drawn=False)
    if outcome.refused and not outcome.ours and not outcome.disagreements:
        # A method that needs options of its own is the one that the user was after.
        wanted = max(outcome.refused, key=lambda name: len(METHODS[name].required))
        raise OutOfScopeError(*outcome.refused[wanted].splitlines())
    require_answers(outcome, named or ())
    return outcome


def methods_of_a_check(
    methods: str | Iterable[str] | None,
    options: Options,
    subject: Subject | None,
    instance: Instance | None,
) -> tuple[str, ...]:
    """An option that none of them would take is refused."""
    if methods is None:
        chosen = usual_methods(instance, options)
    else:
        chosen = with_companions(method_names(methods))
    if subject:
        chosen = subject.beside(() if methods is None else chosen)
    require_fit(options, chosen)
    return chosen


def plan(
    instance: Instance | PathLike,
    *,
    after: Iterable[Any] | PathLike | None = None,
    at: Number | str | None = None,
    down: Iterable[str] | Mapping[str, Number | str | None] = (),
    stuck: Iterable[str] = (),
    give_up: Iterable[str] = (),
    salvage: bool = False,
    within: Number | None = None,
    time_limit: float | None = None,
    effort: int | None = None,
    seed: int = 0,
    tuning: Tuning | None = None,
    **reading: Any,
) -> Plan:
    """Plan a lot or a shift, and return a `Result` whose schedule has passed its replay.

    To replan, give an old plan or a log as `after`, in any form that `replay` takes. Its events
    that start before `at` have happened, and by default all have. `down` lists the modules that
    take no more wafers, or is a dict with the time from which each takes wafers again. A `stuck`
    wafer stays in its module. The wafers to `give_up` may break the limit that is running for them.
    With `salvage`, the search gives up further wafers if it must, and as few as it can.

    With `within`, it plans as many wafers as it can finish in so many seconds. An `effort` limits
    the search by its work, so that any machine gives the same plan. An effort of 100 takes about
    10 s.

    The keywords of `reading` say how files are read. They are `encoding`, `columns`, `ignore`,
    `start` and `most_urgent`, and for a log also `time_format`, `time_zone` and `alias`.
    """
    (only,) = what_if(
        [instance],
        after=after,
        at=at,
        down=down,
        stuck=stuck,
        give_up=give_up,
        salvage=salvage,
        within=within,
        time_limit=time_limit,
        effort=effort,
        seed=seed,
        tuning=tuning,
        **reading,
    )
    return only


def what_if(
    instances: Iterable[Instance | PathLike],
    *,
    after: Iterable[Any] | PathLike | None = None,
    at: Number | str | None = None,
    down: Iterable[str] | Mapping[str, Number | str | None] = (),
    stuck: Iterable[str] = (),
    give_up: Iterable[str] = (),
    salvage: bool = False,
    within: Number | None = None,
    time_limit: float | None = None,
    effort: int | None = None,
    seed: int = 0,
    tuning: Tuning | None = None,
    **reading: Any,
) -> list[Plan]:
    """Return a `plan` for each tool, with the `difference` of its makespan from the first one's.

    The best order of actions of each tool is also tried on the others.
    """
    from msscheck.planning.past import Changes, log_of, past_of
    from msscheck.planning.what_if import plans_of
    from msscheck.planning.within import planner_for, seconds_within
    from wafertool.files.events.reading import split_columns

    options = Options(time_limit=time_limit, seed=seed, tuning=tuning, effort=effort)
    require_fit(options, [Makespan.name])
    after = list(after) if isinstance(after, Iterator) else after
    changes = Changes.of(at, down, give_up, salvage, stuck)
    seconds = None if within is None else seconds_within(within)
    given = ReadOptions(**reading, is_for_a_replan=after is not None)
    of_recipes, of_log = split_columns(given, is_log=True)
    tools, planners = [_instance(each, of_recipes) for each in instances], []
    for tool in tools:
        log = None if after is None else log_of(tool, after, of_log)
        past = past_of(tool, log, changes.for_one_of(tools, tool))
        planners.append(planner_for(tool, past, seconds, options))
    plans = plans_of(planners)
    for planner, each in zip(planners, plans, strict=True):
        if fault := planner.fault(each):
            raise ReplayError(fault)
    return plans


def certified_bound(
    instance: Instance | PathLike, certificate: Mapping[str, Any] | PathLike
) -> Fraction:
    """Check a certificate against a tool, and return the lower bound on the makespan it proves.

    `certificate` is a file, or the attribute `certificate` of a result. One that does not fit the
    tool is refused.
    """
    from wafertool.bounds.files import verified

    return verified(_instance(instance), certificate).bound


def replay_log(
    instance: Instance | PathLike,
    log: Iterable[Any] | PathLike,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    **reading: Any,
) -> Audit:
    """Judge a run that really happened, and search for the best makespan of the same wafers.

    The answer's `to_dict()` has what `replay --log --json` prints. `reading` is as for `plan`.
    """
    from msscheck.planning.audit import audit
    from msscheck.planning.past import log_of
    from wafertool.files.events.reading import split_columns

    of_recipes, of_log = split_columns(ReadOptions(**reading), is_log=True)
    instance = _instance(instance, of_recipes)
    return audit(instance, log_of(instance, log, of_log), Options(time_limit=time_limit, seed=seed))


def stress(
    instance: Instance | PathLike,
    events: Iterable[Any] | PathLike,
    *,
    log: bool = False,
    time_limit: float | None = None,
    seed: int = 0,
    **reading: Any,
) -> Stress:
    """Tell whether the order of these events can keep every limit, whatever the overruns are.

    The robots choose each start from what has happened so far. `events` is as for `replay`. With
    `log`, or with timestamps, they are a tool's log, of any wafers. What is not found within
    `time_limit` seconds is undecided. `reading` is as for `plan`.
    """
    from msscheck.planning.past import log_of
    from robotorder.stress.method import require_stressable, stress_order
    from wafertool.files.events.reading import split_columns

    options = Options(time_limit=time_limit, seed=seed)
    of_recipes, of_log = split_columns(ReadOptions(**reading), is_log=True)
    instance = _instance(instance, of_recipes)
    require_stressable(instance, is_log=log)
    read = log_of(instance, events, of_log)
    is_log, seconds = log or read.has_stamps, options.time_limit or TIME_LIMIT
    answer = stress_order(instance, read.events, options.seed, is_log=is_log, seconds=seconds)
    if answer.mismatch:
        raise ReplayError(f"the two answers of stress disagree: {answer.mismatch}")
    return answer


@notices.kept()
def bench(
    suite: PathLike | None = None,
    *,
    count: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    resume: bool = False,
    methods: str | Iterable[str] | None = None,
    subject: Subjects | None = None,
    against: str | None = None,
    heuristic: bool = False,
    eta: Eta | Literal["best"] | None = None,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    sequence: Actions | Callable[[Instance], Actions] | None = None,
    keep_empty: EmptyModules | Callable[[Instance], EmptyModules] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    table: PathLike | None = None,
    versus: str | None = None,
) -> pd.DataFrame:
    """Cross-check a suite or a folder, and return a DataFrame with one row for each tool.

    Its `attrs["summary"]` is a dict with what `bench --json` prints, such as the scores.

    With `out` the rows, counter-examples and report stay in that folder, and a second call does
    only the missing rows. If it runs your own code, it starts afresh unless `resume` is set.

    `subject` may be a list, or a dict from labels to subjects. A list under one label counts as
    the seeds of one subject. Their comparison is written to `table`, as .csv, .md or .tex, where
    the subject `versus`, by default the first, stands against each other one.
    """
    from msscheck.benchmark import exports, runs
    from msscheck.benchmark.plan import Plan as RunPlan

    planned = RunPlan.of(
        suite,
        count=count,
        methods=methods,
        subject=subject,
        against=against,
        heuristic=heuristic,
        versus=versus,
        **vars(Options(eta, mix, time_limit, seed, sequence, keep_empty)),
    )
    table_files = [user_path(table)] if table else []
    if resume and not out:
        raise InputError("resume: needs the folder of the run as out")
    with tempfile.TemporaryDirectory() as scratch:
        folder = user_path(out or scratch)
        runs.require_writable(planned, folder, None, table_files)
        finished = runs.run(planned, folder, jobs=jobs, scheduler=scheduler, resume=resume)
        frame = finished.store.to_frame()
    exports.write_tables(finished.summary.standings, table_files)
    frame.attrs["summary"] = (finished if out else finished.summary).to_dict()
    frame.attrs["counterexamples"] = [each.instance.to_dict() for each in finished.counterexamples]
    if out:
        from wafertool.charts.drawing import load_matplotlib

        load_matplotlib()
        from msscheck.report.pages import write_bench_report

        write_bench_report(finished, finished.default_report)
    return frame


def load_run(folder: PathLike) -> pd.DataFrame:
    """Return the rows of a result folder as a DataFrame, whether or not the run is finished.

    Its `attrs` hold the seed, the versions and the machine.
    """
    from msscheck.benchmark.store import Store

    return Store(folder).to_frame()


def generate(
    family: str,
    index: int = 0,
    *,
    seed: int = 0,
    suite: PathLike | None = None,
    against: str | None = None,
    **options: Any,
) -> Instance:
    """Return one tool of a family. It is the same tool as in any run with this seed.

    For the kind "boundary", give the run's `against` too, and its options such as `sequence`.
    """
    from msscheck.benchmark.suites import read_any_suite

    read = read_any_suite(suite)
    reference = read.reference(against, Options(seed=seed, **options))
    return read.instance(family, seed, index, reference)


def _instance(source: Instance | PathLike, options: ReadOptions | None = None) -> Instance:
    if isinstance(source, Instance):
        return source
    return instance_in(source, None, options or ReadOptions())
