"""Runs a function on the main thread, which owns the project's layers and the dialogs."""

from __future__ import annotations

from concurrent.futures import Future, wait
from typing import Callable

from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, QThread

from .ownership import keep_alive

_PATIENCE = 10.0  # seconds


def is_main_thread() -> bool:
    return QThread.currentThread() == QCoreApplication.instance().thread()


def on_main_thread(work: Callable[[], None], must_run: bool = False) -> None:
    """Wait for the work, and raise what it raises.

    A main thread that is itself waiting for this one would never answer. After a while the work
    is then dropped or, if it ``must_run``, left for later.
    """
    if is_main_thread():
        work()
        return
    errand = _Errand(work)
    done = errand.done
    errand.moveToThread(QCoreApplication.instance().thread())
    QCoreApplication.postEvent(errand, QEvent(QEvent.Type.User))
    if wait([done], _PATIENCE).done or not (must_run or done.cancel()):
        done.result()


class _Errand(QObject):
    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__()
        self._work = work
        self.done: Future[None] = Future()
        keep_alive(self)

    def customEvent(self, event: QEvent) -> None:
        if self.done.set_running_or_notify_cancel():
            try:
                self.done.set_result(self._work())
            except Exception as error:  # the waiting thread raises it
                self.done.set_exception(error)
        self.deleteLater()
