"""The models as LP or MPS files, for other solvers and for reading."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from milp.cyclic.method import free_model
from milp.cyclic.order_lp import OrderLP
from milp.lot.model import LotModel
from milp.paper.cycle import choose_etas, cycle_of
from milp.paper.eta import eta_model
from milp.paper.model import lp_model
from robotorder.clock import Clock
from robotorder.free import mixes
from robotorder.sequence.search import search_sequence
from robotorder.timing.swap_order import swap_order
from wafertool.errors import InputError, TooLargeError
from wafertool.files.disk import PathLike, replacing
from wafertool.model.instance import Instance
from wafertool.model.lanes import Eta
from wafertool.schedules.events import actions_in_lot

_MOST_ACTIONS = 300


def write_model(
    instance: Instance,
    path: PathLike,
    method: str = "lp",
    *,
    eta: Eta | None = None,
    mix: Sequence[int] | Mapping[str, int] | None = None,
    sequence: str | Sequence[str] = "",
    keep_empty: Mapping[str, int] | None = None,
) -> None:
    """Write a method's model. For `free`, `mix` defaults to one wafer of each type."""
    import pyomo.environ  # noqa: F401  (registers the writers)

    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps")
    names = [each.name for each in instance.types]
    # Other names could be taken for the file's own syntax, or become equal once cleaned.
    if not all(re.fullmatch("[A-Za-z0-9]{1,40}", name) for name in names):
        names = [f"type{number}" for number, _ in enumerate(names, 1)]

    if method in ("free", "free-milp"):
        counts = mixes.checked(instance, mix or [1] * len(names))
        if (size := mixes.actions(instance, counts)) > _MOST_ACTIONS:
            raise TooLargeError(f"the mix has {size:,} actions; a model's limit is {_MOST_ACTIONS}")
        model = free_model(instance, counts).model
    elif method == "milp":
        model = eta_model(instance, cycle_of(instance), names)
    elif method == "lp":
        cycle = cycle_of(instance)
        model = lp_model(cycle, choose_etas(instance, cycle, eta), names)
    elif method == "event":
        etas = choose_etas(instance, cycle_of(instance), eta)
        model = OrderLP(swap_order(instance, etas), instance.ticks.per_second, Clock()).model
    elif method in ("makespan", "makespan-milp"):
        if (size := actions_in_lot(instance)) > _MOST_ACTIONS:
            raise TooLargeError(f"the lot has {size:,} actions; a model's limit is {_MOST_ACTIONS}")
        model = LotModel(instance, instance.ticks.per_second).model
    elif method == "sequence":
        best = search_sequence(instance, sequence, keep_empty or {}, mix, Clock()).best
        assert best
        model = OrderLP(best.proof.order, instance.ticks.per_second, Clock()).model
    else:
        raise InputError(
            f"method = {method!r}: has no model; use lp, event, milp, free, sequence or makespan"
        )
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # GLPK rejects OBJSENSE, and all models minimise.
    with replacing(path) as draft:
        model.write(str(draft), io_options=options)
