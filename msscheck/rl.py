"""A Gymnasium environment on the `Simulator`. It needs the extra `rl`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial, update_wrapper
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from msscheck.baselines import Events
from msscheck.methods.options import Options
from robotorder.simulation.features import FEATURES, ROWS, Features
from robotorder.simulation.observer import Observer
from robotorder.simulation.simulator import Simulator
from robotorder.simulation.vectors import Vectors, VectorSizes
from wafertool import read, values
from wafertool.errors import InputError
from wafertool.files.disk import PathLike
from wafertool.model.instance import Instance
from wafertool.schedules.objective import tardiness_in

try:
    import gymnasium
except ImportError:
    raise ImportError("msscheck.rl needs Gymnasium: install msscheck with its rl extra") from None

__all__ = ["FEATURES", "ClusterToolEnv"]

Observation = NDArray[np.float32]
Mask = NDArray[np.bool_]
Policy = Callable[[Observation, Mask], Any]

ID = "msscheck/ClusterTool-v0"
_TOOLS_KEPT = 256
_MOST_TOOLS = 100_000
_FRAME_INCHES = 12.8, 7.2


class _Actions(gymnasium.spaces.Discrete):
    """`Discrete` wants a mask of int8, but as an index such a mask would pick the wrong items."""

    def sample(self, mask: NDArray[Any] | None = None, *others: Any, **named: Any) -> Any:
        if mask is not None and np.asarray(mask).dtype == np.bool_:
            mask = np.asarray(mask, np.int8)
        return super().sample(mask, *others, **named)


class ClusterToolEnv(gymnasium.Env[Observation, Any]):
    """An episode is a lot, and its rewards add up to minus the makespan.

    Each reset draws one of the `tools`. The spaces fit them all, and do not change. With
    `observation="actions"` they fit any tool, since each action on offer has a row of `FEATURES`.
    With `reward="scaled"` the makespan counts in the lot's workload bound, and not in seconds.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        tools: Instance | PathLike | Iterable[Instance | PathLike],
        live: bool = True,
        render_mode: str | None = None,
        *,
        observation: Literal["state", "actions"] = "state",
        reward: Literal["seconds", "scaled"] = "seconds",
    ) -> None:
        given = tools if isinstance(tools, Iterable) and not isinstance(tools, str) else [tools]
        self.tools = [each if isinstance(each, Instance) else read(each) for each in given]
        if not self.tools:
            raise InputError("tools: must have at least one")
        if render_mode is not None:
            _require_one_of("render_mode", render_mode, self.metadata["render_modes"])
        _require_one_of("observation", observation, ["state", "actions"])
        _require_one_of("reward", reward, ["seconds", "scaled"])
        self.live, self.render_mode, self._is_scaled = live, render_mode, reward == "scaled"
        self._sizes = sizes = VectorSizes.of(self.tools) if observation == "state" else None
        self.action_space = _Actions(sizes.actions if sizes else ROWS)
        shape = (sizes.features,) if sizes else (ROWS, len(FEATURES))
        self.observation_space = gymnasium.spaces.Box(-1, 1, shape, np.float32)
        self._observer: Observer | None = None
        self._makespan = 0.0

    @classmethod
    def of_family(
        cls,
        suite: PathLike,
        family: str | None = None,
        *,
        count: int = 1_000,
        seed: int = 1,
        **options: Any,
    ) -> ClusterToolEnv:
        """Make an environment of the first `count` tools of a family, or of the whole suite.

        The default `seed` is 1 and that of `bench` is 0, so by default the two draw different
        tools. Those of `cluster-100` and `cluster-full` are refused, since they are for testing.
        """
        from msscheck.benchmark.held_out import twin_in_a_fixed_set
        from msscheck.benchmark.suites import instances_of

        try:
            count = values.count(count, _MOST_TOOLS)
        except ValueError as error:
            raise InputError(f"count = {values.quoted(count)}: {error}") from None
        tools = list(instances_of(suite, family, count, None, Options(seed=seed)))
        if twin := next(filter(None, map(twin_in_a_fixed_set, tools)), None):
            raise InputError(
                f"suite = {str(suite)!r}: has the tool {twin}, on which schedulers are tested; "
                'train on "cluster-train", which has fresh tools of the families of cluster-100'
            )
        return cls(tools, **options)

    @property
    def simulator(self) -> Simulator:
        """Of this episode."""
        return self._episode.simulator

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """It passes over a tool for which the simulator offers nothing."""
        super().reset(seed=seed)
        for number in self.np_random.permutation(len(self.tools)):
            if (first := _first_observer(self.tools[number], self.live, self._sizes)).mask.any():
                self._observer, self._makespan = first.copy(), 0.0
                return self._observer.observation(), {"action_mask": self.action_masks()}
        raise InputError("tools: the simulator finds no way through any of them")

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """For an action that is masked it takes the one that can start first, and says so."""
        observer, before = self._episode, self._makespan
        was_offered = observer.take(action)
        simulator = observer.simulator
        is_over, self._makespan = not simulator.engine.count, observer.makespan
        info = {"action_mask": observer.mask, "was_offered": was_offered}
        if is_over:
            info["is_success"] = simulator.done
        if is_over and simulator.done and simulator.tool.levels:
            info["tardiness"] = list(map(float, tardiness_in(simulator.tool, simulator.events())))
        reward = (before - self._makespan) / (observer.workload_bound if self._is_scaled else 1)
        return observer.observation(), reward, is_over, False, info

    def action_masks(self) -> Mask:
        """True for each action that is offered, as sb3-contrib's MaskablePPO asks for it."""
        return self._episode.mask

    def render(self) -> Any:
        """The Gantt chart of the actions so far, as rows of pixels."""
        if not self.render_mode:
            return None
        from wafertool.charts.drawing import new_axes, pixels
        from wafertool.charts.gantt import draw
        from wafertool.charts.views import view_of_events

        ax = new_axes(*_FRAME_INCHES)
        if events := self.simulator.events():
            view = view_of_events(self.simulator.tool, events, (), "close-down")
            draw(view._replace(title=f"makespan so far {self._makespan:g} s"), ax)
        return pixels(ax)

    def subject(self, policy: Policy) -> Callable[[Instance], Events]:
        """Turn a policy into a subject for `bench`.

        `policy` takes an observation and its mask, and returns an action that the mask allows.
        """
        subject = partial(_by_policy, policy, self.live, self._sizes)
        return update_wrapper(subject, policy, ("__module__", "__name__"), ())

    @property
    def _episode(self) -> Observer:
        if self._observer is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._observer


def _require_one_of(key: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        allowed = values.listed([f'"{choice}"' for choice in choices], "or")
        raise InputError(f"{key} = {values.quoted(value)}: must be {allowed}")


def _observer_of(tool: Instance, live: bool, sizes: VectorSizes | None) -> Observer:
    simulator = Simulator(tool, live)
    return Vectors(simulator, sizes) if sizes else Features(simulator)


_first_observer = lru_cache(maxsize=_TOOLS_KEPT)(_observer_of)


def _by_policy(policy: Policy, live: bool, sizes: VectorSizes | None, tool: Instance) -> Events:
    """It gives up on a tool that is too large for the spaces, and at a dead end."""
    given_up: Events = NotImplemented
    if sizes and not sizes.holds(tool):
        return given_up
    observer = _observer_of(tool, live, sizes)
    while observer.mask.any():
        action = policy(observer.observation(), observer.mask)
        if not observer.take(action):  # The earliest takes its place, and would earn the score.
            raise InputError(f"the policy chose the action {action}, which its mask rules out")
    return observer.simulator.events() if observer.simulator.done else given_up


# Either wrapper would hide `action_masks` and `simulator`. The environment checks its own use.
gymnasium.register(ID, f"{__name__}:ClusterToolEnv", order_enforce=False, disable_env_checker=True)
