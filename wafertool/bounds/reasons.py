"""A certificate's bound in words, as a sum that can be done by hand."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from wafertool.bounds.certificate import Cases, Certificate, Milestone
from wafertool.bounds.checker import Checker, Proof
from wafertool.bounds.links import Reasoned
from wafertool.bounds.modules import Term, Work, of_modules
from wafertool.replay.rules import Time
from wafertool.values import counted, listed, spelled, written

_LEAST_SHARE_OF_A_RUN = Fraction(1, 50)
_MOST_TERMS = 3
_TIME = "\0"
"""Stands for the time in a sentence. No name can hold it."""


class Certified(NamedTuple):
    certificate: Certificate
    bound: Fraction
    reason: str


class _Part(NamedTuple):
    sentence: str
    figures: str
    """What it adds to the sum."""


def certified(checker: Checker, certificate: Certificate) -> Certified:
    proof = checker.check(certificate)
    reason = _Reason(checker, proof).text(certificate)
    if checker.instance.has_overruns:
        reason = f"A timetable must hold with every time at its longest. {reason}"
    return Certified(certificate, proof.bound, reason)


class _Reason:
    def __init__(self, checker: Checker, proof: Proof) -> None:
        self._checker, self._legs, self._proof = checker, checker.legs, proof
        self._sum, self._seconds = proof.sum, checker.legs.rules.seconds

    def text(self, certificate: Certificate) -> str:
        if self._sum.work:
            parts = list(self._of_work(self._sum.work, certificate))
        elif any(is_a_run for is_a_run, _ in self._runs()):
            parts = list(self._of_a_path())
        else:
            parts = list(self._of_a_short_path(certificate))
        sentences = [part.sentence for part in parts]
        figures = " + ".join(part.figures for part in parts if part.figures != "0")
        if " " in figures:
            total = self._spelled(self._sum.ticks)
            sentences.append(f"That makes {figures.replace('+ -', '- ')} = {total}.")
        raised = f"The certificate raises that to {spelled(self._proof.bound)}"
        if self._proof.raised_by == "queues":
            sentences.append(
                f"{raised}, since the tool has only so much room for wafers that wait."
            )
        elif self._proof.raised_by and certificate.cases:
            cases = counted(_count(certificate.cases), "case")
            sentences.append(
                f"{raised}, by {cases} of which action gets a robot or a module first."
            )
        return " ".join(sentences)

    def _of_a_path(self) -> Iterator[_Part]:
        """Each run of wafers through one step has a sentence, and so has what lies between."""
        since: Time = self._sum.head
        before = None
        for is_a_run, links in self._runs():
            if not is_a_run:
                since += sum(link.ticks for link in links)
                continue
            yield self._up_to(links[0].first, since, before)
            part, since, before = self._run(links)
            yield part
        rest = since + self._sum.ticks - self._sum.head - sum(x.ticks for x in self._sum.links)
        yield self._part(f"After {before}, the lot needs at least {_TIME} more.", rest)

    def _runs(self) -> Iterator[tuple[bool, list[Reasoned]]]:
        """The links in stretches. A run begins with a load at a step, and ends with an unload."""

        def step_of(link: Reasoned) -> object:
            first, second = ((m.group, (m.position + 1) // 2) for m in (link.first, link.second))
            return first if first == second and link.kind != "turns" else None

        for step, stretch in groupby(self._sum.links, step_of):
            links = list(stretch)
            stays = [at for at, link in enumerate(links) if link.kind in ("leg", "stays")]
            run = links[stays[0] : stays[-1] + 1] if step and stays else []
            is_long = sum(link.ticks for link in run) >= _LEAST_SHARE_OF_A_RUN * self._sum.ticks
            if run and is_long and run[0].first.ordinal < run[-1].second.ordinal:
                yield False, links[: stays[0]]
                yield True, run
                yield False, links[stays[-1] + 1 :]
            else:
                yield False, links

    def _up_to(self, milestone: Milestone, ticks: Time, before: str | None) -> _Part:
        name = self._name(milestone)
        when = f"comes at least {self._spelled(ticks)} after {before}"
        if before is None:
            when = f"cannot start before {self._spelled(ticks)}"
        elif ticks < 0:
            when = f"comes no earlier than {self._spelled(-ticks)} before {before}"
        return _Part(f"{name[0].upper()}{name[1:]} {when}.", self._figure(ticks))

    def _of_a_short_path(self, certificate: Certificate) -> Iterator[_Part]:
        """One that has no run."""
        total, head, links, _ = self._sum
        wafers, between = self._checker.wafers, sum(link.ticks for link in links)
        if links:
            yield self._up_to(links[0].first, head, None)
            yield self._up_to(links[-1].second, between, "that")
        else:
            ends = (each for link in certificate.links for each in link)
            alone = (m for m in ends if (wafers.head(m), wafers.tail(m)) == (head, total - head))
            yield self._up_to(next(alone), head, None)
        yield self._part(
            f"From then on, the lot needs at least {_TIME} more.", total - head - between
        )

    def _run(self, links: Sequence[Reasoned]) -> tuple[_Part, Time, str]:
        """With the ticks that it leaves to the next part, and the action from which those count."""
        first, last, ticks = links[0].first, links[-1].second, sum(link.ticks for link in links)
        work = of_modules(self._legs, self._checker.wafers, [(first, last)])
        stays = counted(work.served, "wafer")
        if work.ticks == ticks and work.is_of_one_module and not work.busiest:
            stay, changeover, cleans = work.terms
            pace = stay.each + changeover.each
            who = f"{work.parts[0]} then takes at least {stays}"
            if len(work.parts) > 1:
                share = f"so one of them takes at least {stay.times:,}"
                who = f"{listed(work.parts)} then share at least {stays}, {share}"
            sentence = f"{who}. Its loads are {self._spelled(pace)} or more apart"
            figures = f"{changeover.times} × {self._figure(pace)}"
            if cleans.total:
                sentence += f", and it needs {self._term(cleans)}"
                figures += f" + {cleans.times} × {self._figure(cleans.each)}"
            if changeover.times:
                return _Part(f"{sentence}.", figures), stay.each, "the last of those loads"
        modules = "/".join(work.parts)
        sentence = f"From there, {stays} need at least {_TIME} in {modules}, with the changeovers."
        return self._part(sentence, ticks), 0, "the last of those unloads"

    def _of_work(self, work: Work, certificate: Certificate) -> Iterator[_Part]:
        is_a_robot, head = certificate.robot is not None, self._sum.head
        name = "/".join(work.parts)
        if is_a_robot:
            has_others = bool(self._checker.instance.inner_robots)
            whose = f"that only robot {name} can make" if has_others else "by the robot"
            transfers = f"{counted(work.served, 'transfer')} {whose}"
            yield self._part(f"The lot has at least {transfers} from {_TIME} on.", head)
            yield self._part(
                f"With the moves that it cannot avoid, they take at least {_TIME}.", work.ticks
            )
        else:
            stays = f"{counted(work.served, 'stay')} in {name}"
            yield self._part(f"The lot has at least {stays} from {_TIME} on.", head)
            yield from self._shared(work)
        tail = self._sum.ticks - work.ticks - head
        last = "last load" if is_a_robot else "last unload"
        yield self._part(f"From their {last} on, the lot needs at least {_TIME} more.", tail)

    def _shared(self, work: Work) -> Iterator[_Part]:
        terms = _merged([term for term in work.terms if term.total])
        figures = " + ".join(f"{term.times} × {self._figure(term.each)}" for term in terms)
        what = listed([self._term(term) for term in terms])
        if work.is_of_one_module and len(work.parts) > 1:
            who = work.busiest or "one module"
            least = f"they take at least as long as {who} needs for {what}"
            yield _Part(f"However the modules share them, {least}.", figures)
        elif work.sharing > 1:
            sharing = f"That is {what}, which at best {work.sharing} modules share evenly."
            yield _Part(sharing, f"({figures}) / {work.sharing}")
        else:
            who = "At best one module takes them all, with" if work.parts[1:] else "They come to"
            yield _Part(f"{who} {what}.", figures)
        if rest := work.ticks - Fraction(sum(term.total for term in terms), work.sharing):
            free_from = {name: self._checker.wafers.free_from(name) for name in work.parts}
            causes = [
                f"{name} is not free before {self._spelled(ticks)}"
                for name, ticks in free_from.items()
                if ticks > self._sum.head
            ]
            causes += ["stays cannot be split or all begin at once"] * (not work.is_of_one_module)
            yield self._part(f"Add {_TIME}, since {listed(causes)}.", rest)

    def _term(self, term: Term) -> str:
        each = self._spelled(term.each)
        if term.what in ("clean", "switch"):
            number = counted(term.times, term.what, "switches" * (term.what == "switch"))
            return f"{number} that {'adds' if term.times == 1 else 'each add'} {each}"
        if term.what == "mean":
            return f"{counted(term.times, 'stay')} of {each} on average"
        return f"{counted(term.times, term.what)} of {each}"

    def _name(self, milestone: Milestone) -> str:
        """With the types and the step only where the places alone would not tell them."""
        (group, position, ordinal), instance = milestone, self._checker.instance
        places = {action.module for action in self._legs.actions(group, position)}
        step, kind = (position + 1) // 2, "load" if position % 2 else "unload"
        routes = [instance.types[index].route for index in group]
        others = (each for route in routes for n, each in enumerate(route, 1) if n != step)
        is_shared = any(not places.isdisjoint(each.modules) for each in others)
        names = listed([instance.types[index].name for index in group], "or")
        words = f"the first {kind}" if ordinal == 1 else f"{kind} no. {ordinal:,}"
        words += f" of {names}" * (len(group) < len(instance.types))
        words += f" at {'/'.join(sorted(places))}" + f" for step {step}" * is_shared
        if past := self._checker.wafers.past(group, position):
            words += f" (counting {past} before time 0)"
        return words

    def _part(self, sentence: str, ticks: Time) -> _Part:
        before, _, after = sentence.partition(_TIME)
        return _Part(before + self._spelled(ticks) + after, self._figure(ticks))

    def _spelled(self, ticks: Time) -> str:
        return spelled(self._seconds(ticks))

    def _figure(self, ticks: Time) -> str:
        return written(self._seconds(ticks))


def _merged(terms: Sequence[Term]) -> list[Term]:
    """Equal stays as one term, and many unequal ones as their mean."""
    counts: dict[Time, int] = {}
    for times, each, _ in (term for term in terms if term.what == "stay"):
        counts[each] = counts.get(each, 0) + times
    stays = [Term(times, each, "stay") for each, times in counts.items()]
    if len(stays) > _MOST_TERMS:
        count = sum(counts.values())
        stays = [Term(count, Fraction(sum(term.total for term in stays), count), "mean")]
    return [*stays, *(term for term in terms if term.what != "stay")]


def _count(cases: Cases) -> int:
    return 1 + sum(_count(split.cases) for split in cases.splits)
