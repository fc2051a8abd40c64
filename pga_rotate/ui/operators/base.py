"""What all operators share: refusing, asking in the viewport, and waiting for long solves."""

from collections.abc import Callable
from typing import Any

import bpy

_SLICE = 0.1  # seconds of solving between two looks at the keyboard


def refusing(operator: Any, work: Callable[[], set[Any]]) -> set[Any]:
    """Do the work, and show a refusal as the operator's report."""
    from ...errors import HingeError
    from ...scene.guard import guarded

    try:
        with guarded():
            return work()
    except HingeError as error:
        operator.report({"ERROR"}, str(error))
        return {"CANCELLED"}


def mesh_problem(context: Any) -> str:
    """Why the active object can't be folded, or nothing."""
    obj = context.active_object
    if obj is None:
        return "There is no active object. Select a mesh."
    from ...errors import HingeError
    from ...scene.mesh.write import check_writable

    try:
        check_writable(obj)
    except HingeError as error:
        return str(error)
    return "" if obj.mode in ("OBJECT", "EDIT") else "Switch to Object or Edit Mode."


def allowed(cls: Any, problem: str) -> bool:
    if problem:
        cls.poll_message_set(problem)
    return not problem


class Modal:
    """Hands events to a `Session`."""

    session: Any = None

    def begin(self: Any, context: Any, session: Any) -> set[Any]:
        self.session = session
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: Any, event: Any) -> set[Any]:
        def work() -> set[Any]:
            result = self.session.take(context, event)
            if not isinstance(result, set):  # the next session
                self.session, result = result, {"RUNNING_MODAL"}
            return self.confirm(context) if result == {"FINISHED"} else result

        return refusing(self, work)

    def confirm(self: Any, context: Any) -> set[Any]:
        return self.execute(context)

    def cancel(self: Any, context: Any) -> None:
        if self.session is not None:
            self.session.close()


class AsksForHinge(Modal):
    """Put it first among the bases. The operator needs an `edge` property and `execute`."""

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        from ..tool.start import start_at_crease

        def work() -> set[Any]:
            session = start_at_crease(context, event, self.properties)
            return self.execute(context) if session is None else self.begin(context, session)

        return refusing(self, work)


class Patient:
    """For an operator's `invoke`: `return self.start(context)` instead of `self.execute(context)`.

    A long solve breaks `execute` off before it writes, and goes on between events. Then `execute`
    runs again, and finds the answer waiting.
    """

    def invoke(self: Any, context: Any, event: Any) -> set[Any]:
        return self.start(context)

    def start(self: Any, context: Any) -> set[Any]:
        from ...scene.waiting import Patience

        if context.window is None or bpy.app.background:
            return self.execute(context)
        self._patience = Patience()
        if (result := self._patience.attempt(lambda: self.execute(context))) is not None:
            return result
        manager = context.window_manager
        self._timer = manager.event_timer_add(0.01, window=context.window)
        manager.modal_handler_add(self)
        manager.progress_begin(0, 1)
        self._show(context)
        return {"RUNNING_MODAL"}

    def modal(self: Any, context: Any, event: Any) -> set[Any]:
        """Go on with the solve, or cancel it.

        No other event gets through, so the scene stays as the solve found it.
        """
        result: set[Any] | None = {"CANCELLED"}
        try:
            if event.type == "ESC":
                self.report({"INFO"}, "Cancelled. Nothing was changed.")
            elif event.type == "TIMER":
                result = self._patience.attempt(lambda: self.execute(context), _SLICE)
            else:
                result = None
        finally:
            if result is not None:
                self.cancel(context)
        if result is None:
            self._show(context)
        return result or {"RUNNING_MODAL"}

    def cancel(self: Any, context: Any) -> None:
        self._patience = None
        context.window_manager.event_timer_remove(self._timer)
        context.window_manager.progress_end()
        if context.workspace is not None:
            context.workspace.status_text_set(None)

    def _show(self: Any, context: Any) -> None:
        share = self._patience.share
        context.window_manager.progress_update(share)
        context.workspace.status_text_set(f"Solving the loops: {share:.0%}. Esc to cancel.")
