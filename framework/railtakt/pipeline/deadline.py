"""Ending a run early, at `budget.total_time`, on Ctrl-C or on request, with what it has found."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from railtakt.model import Budget, Solution

_SOLVER_SHARE = 0.8
"""Of the time that is left, what one call of a solver may take. Later rounds get the rest."""
_LEAST_SOLVER_S = 0.01
_ALARM_STEP_S = 0.02
_WINDING_DOWN_S = 1.0
"""Work that was told to stop has this long to hand over its result before it is told again."""


class Deadline:
    """Stops the work inside `stoppable` blocks by raising `KeyboardInterrupt` there.

    Solvers already answer that with their best schedule. Work outside those blocks, such as writing
    the result, is ended only by a second Ctrl-C.
    """

    def __init__(self, seconds: float | None, clock: Callable[[], float] = time.monotonic) -> None:
        self.seconds = seconds
        self.cancel: threading.Event | None = None
        """An event that any thread may set, with the effect of Ctrl-C."""
        self._ctrl_c = False
        self.cut_a_search = False
        """Whether a solver has used all the time that the limit left it."""
        self._clock = clock
        self._end = clock() + (seconds or math.inf)
        self._thread: int | None = None
        """The thread that does the work, while the deadline is in force."""
        self.solving = False
        """Whether a call of `solve` is under way."""
        self._may_stop = self._alarm_rang = self._hears_ctrl_c = False
        self._raised_at = self._pressed_at = -math.inf

    @property
    def in_force(self) -> bool:
        return self._thread is not None

    @property
    def interrupted(self) -> bool:
        """Whether the user has pressed Ctrl-C, or a program has cancelled the run."""
        return self._ctrl_c or self._cancelled

    @property
    def _cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()

    @property
    def reached(self) -> bool:
        return self.interrupted or self._clock() >= self._end

    @property
    def reason(self) -> str:
        """What stopped the run, as the subject of a sentence."""
        if self._cancelled:
            return "The request to cancel"
        return "Ctrl-C" if self.interrupted else f"budget.total_time ({self.seconds:g} s)"

    def count(self, seconds: float) -> None:
        """Count time that was spent earlier, such as on reading the inputs."""
        self._end -= seconds

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Put the deadline in force for this block. Such blocks may be nested."""
        if self.in_force:
            yield
            return
        self._thread = threading.get_ident()
        try:
            with self._signals():
                yield
        finally:
            self._thread = None

    @contextmanager
    def stoppable(self) -> Iterator[None]:
        """A block that the deadline may end early. The code after it must check what was done."""
        outer = self._may_stop
        try:
            self._may_stop = self.in_force
            if not outer:
                self._raised_at = -math.inf
            yield
        except KeyboardInterrupt:
            if not self.in_force:
                raise
            self._note_interruption()
        except Exception:
            # Native code and compilers turn an interruption into errors of their own.
            if self._raised_at == -math.inf:
                raise
        finally:
            self._may_stop = outer

    def check(self, in_solver: bool = False) -> None:
        """Stop the current `stoppable` block, or any solver, if the deadline is reached."""
        if (self._may_stop or in_solver) and self.reached and threading.get_ident() == self._thread:
            self._stop()

    def within(self, budget: Budget, reserve: float) -> Budget:
        """The budget with a time limit that leaves at least `reserve` seconds after it."""
        if not (self.in_force and self.seconds):
            return budget
        left = self._end - self._clock()
        limit = max(min(_SOLVER_SHARE * left, max(left - reserve, left / 2)), _LEAST_SOLVER_S)
        return budget.replace(time_limit=min(budget.time_limit or math.inf, limit))

    def solve(
        self, solver: Callable[[Budget], Solution], budget: Budget, reserve: float
    ) -> Solution:
        """Call a solver within the time that is left.

        Once it has given a schedule, the rest of the caller's `stoppable` block runs to its end, so
        that the schedule is driven and verified.
        """
        solution = Solution(status="timeout", interrupted=True)
        cut, started, is_nested = self.within(budget, reserve), self._clock(), self.solving
        if not (self.in_force and self.reached):
            try:
                self.solving = True
                with self.stoppable():
                    solution = solver(cut)
            finally:
                self.solving = is_nested
        if cut.time_limit != budget.time_limit and cut.time_limit:
            self.cut_a_search |= self._clock() - started >= 0.95 * cut.time_limit
        if solution.interrupted:
            self._note_interruption()
        if solution.schedule and not is_nested:
            self._may_stop = False
        return solution

    def _note_interruption(self) -> None:
        """Record an interruption that came before the time was up as the user's."""
        self._ctrl_c |= self.in_force and not self.reached

    def _stop(self) -> None:
        if self._clock() - self._raised_at >= _WINDING_DOWN_S:
            self._raised_at = self._clock()
            raise KeyboardInterrupt

    @contextmanager
    def _signals(self) -> Iterator[None]:
        """Hear Ctrl-C, and stop even work that reports no progress when the time is up.

        A program with a handler of its own keeps it, and a thread cannot have one. A process that
        ignores Ctrl-C, as a shell's background job does, goes on ignoring it.
        """
        is_main = threading.current_thread() is threading.main_thread()
        before, can_ring = signal.getsignal(signal.SIGINT), self.seconds or self.cancel
        self._hears_ctrl_c = before is signal.default_int_handler
        if not (is_main and (self._hears_ctrl_c or (can_ring and before == signal.SIG_IGN))):
            yield
            return
        done = threading.Event()
        alarm = threading.Thread(target=self._ring_when_due, args=[done]) if can_ring else None
        signal.signal(signal.SIGINT, self._on_signal)
        try:
            if alarm:
                alarm.start()
            yield
        finally:
            if alarm:
                done.set()
                alarm.join()
            signal.signal(signal.SIGINT, before)

    def _ring_when_due(self, done: threading.Event) -> None:
        while not done.wait(_ALARM_STEP_S):
            if self._cancelled or self._clock() >= self._end:
                self._alarm_rang = True
                _thread.interrupt_main()
                return

    def _on_signal(self, *_: object) -> None:
        if self._alarm_rang:
            self._alarm_rang = False
        elif not self._hears_ctrl_c:
            return
        elif not self.interrupted:
            self._ctrl_c, self._pressed_at = True, self._clock()
        elif self._clock() - self._pressed_at >= _WINDING_DOWN_S:
            raise KeyboardInterrupt
        self.check()
