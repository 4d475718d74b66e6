"""Each method's Pyomo model, for a user to read, change and solve, or as an LP or MPS file."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pyomo.core as pyo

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

_Mix = Sequence[int] | Mapping[str, int] | None
_MOST_ACTIONS = 300


def write_model(
    instance: Instance, model_for: Callable[[list[str]], pyo.ConcreteModel], path: PathLike
) -> None:
    """`model_for` gets the names that the types have in the file."""
    import pyomo.environ  # noqa: F401  (registers the writers)

    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps")
    names = [wafer_type.name for wafer_type in instance.types]
    # Other names could be taken for the file's own syntax, or become equal once cleaned.
    if not all(re.fullmatch("[A-Za-z0-9]{1,40}", name) for name in names):
        names = [f"type{number}" for number, _ in enumerate(names, 1)]
    model = model_for(names)
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        options["skip_objective_sense"] = True  # GLPK rejects OBJSENSE, and all models minimise.
    with replacing(path, "model") as draft:
        model.write(str(draft), io_options=options)


def of_equations(instance: Instance, eta: Eta | None, names: list[str]) -> pyo.ConcreteModel:
    cycle = cycle_of(instance)
    return lp_model(cycle, choose_etas(instance, cycle, eta), names)


def of_best_eta(instance: Instance, names: list[str]) -> pyo.ConcreteModel:
    return eta_model(instance, cycle_of(instance), names)


def of_swap_order(instance: Instance, eta: Eta | None) -> pyo.ConcreteModel:
    order = swap_order(instance, choose_etas(instance, cycle_of(instance), eta))
    return OrderLP(order, instance.ticks.per_second, Clock()).model


def of_any_cycle(instance: Instance, mix: _Mix) -> pyo.ConcreteModel:
    """`mix` defaults to one wafer of each type."""
    counts = mixes.checked(instance, mix or [1] * len(instance.types))
    _require_small("mix", mixes.actions(instance, counts))
    return free_model(instance, counts).model


def of_sequence(
    instance: Instance, sequence: str | Sequence[str], keep_empty: Mapping[str, int], mix: _Mix
) -> pyo.ConcreteModel:
    best = search_sequence(instance, sequence, keep_empty, mix, Clock()).best
    assert best
    return OrderLP(best.proof.order, instance.ticks.per_second, Clock()).model


def of_lot(instance: Instance) -> pyo.ConcreteModel:
    _require_small("lot", actions_in_lot(instance))
    return LotModel(instance, instance.ticks.per_second).model


def _require_small(what: str, size: int) -> None:
    if size > _MOST_ACTIONS:
        raise TooLargeError(f"the {what} has {size:,} actions; a model's limit is {_MOST_ACTIONS}")
