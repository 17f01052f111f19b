"""The way by which CalculiX reaches each state of the process. Without friction, the state does not depend on it.

Contact starts on a soft penalty, and stiffens step by step. Two sheets peel off each other by about (4 D / penalty)^¼
in an iteration, so on a stiff penalty a long flange needs hundreds of iterations, however small the increment.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from casm_solver.fe_exchange.surfaces import Pair
from casm_solver.fe_exchange.tooling import Step

_SHARES = 1e-6, 1e-4, 1e-2  # of the full penalty
# A thin sheet that takes all its weight at once sags too far in the first iteration, and buckles in the next ones.
_INCREMENT_UNDER_GRAVITY = 0.2


def eased(steps: Iterable[Step], pairs: Sequence[Pair], under_gravity: bool) -> Iterator[Step]:
    """The steps of the deck, for those of the process."""
    for number, step in enumerate(steps):
        if not any(pair.parts.issubset(step.parts) for pair in pairs):
            yield step
            continue
        softest, *stiffer = (_softened(step, share) for share in _SHARES)
        if under_gravity and number == 0:
            # Each increment of CalculiX's first step starts with all near faces stuck together, so that step has one.
            yield replace(softest, event=f"{softest.event}; no weight yet", weightless=True)
        yield replace(softest, increment=_INCREMENT_UNDER_GRAVITY) if under_gravity else softest
        if step.counts:
            yield from (replace(each, refines=True) for each in (*stiffer, step))


def _softened(step: Step, share: float) -> Step:
    return replace(step, event=f"{step.event}; contact at {share:g} of its penalty", penalty=share, counts=False)
