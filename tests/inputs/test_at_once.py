"""Runs that overlap, and a run that is killed."""

import signal
import subprocess
import sys
from pathlib import Path
from threading import Barrier

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from support.headless import ROOT, Log
from support.recipes import ALL, algorithm, attempt, files, numbers_in, parameters


def in_background(runs):
    """Start (name, parameters) runs as QGIS's dialogs do, make them meet, and give the results."""
    loop, meeting, results, alive = QEventLoop(), Barrier(len(runs)), {}, []
    for place, (name, given) in enumerate(runs):
        context, log, met = QgsProcessingContext(), Log(), []
        log.progressChanged.connect(
            lambda _, met=met: met or met.append(meeting.wait(60)),
            Qt.ConnectionType.DirectConnection,
        )
        task = QgsProcessingAlgRunnerTask(algorithm(name), given, context, log)
        task.executed.connect(lambda _, found, place=place: results.update({place: found}))
        task.executed.connect(lambda: len(results) == len(runs) and loop.quit())
        alive += [task, context, log]
        QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(300_000, loop.quit)
    loop.exec()
    assert not meeting.broken
    return [results[place] for place in range(len(runs))]


@pytest.mark.parametrize("name", ALL)
def test_two_runs_at_once_give_what_each_gives_alone(scene, tmp_path_factory, name):
    if algorithm(name).flags() & QgsProcessingAlgorithm.Flag.FlagNoThreading:
        assert name == "fieldpack"  # prints a layout, so QGIS runs it alone
        return
    scenes = [scene, scene.rows(slice(50))]
    given = [parameters(name, one) for one in scenes]
    slow = name in ("fit", "krige")  # figures are drawn in both threads too
    runs = [(name, {**one, **files(name, tmp_path_factory.mktemp(name), slow)}) for one in given]
    for found, one in zip(in_background(runs), given):
        alone = attempt(name, scene, given=one, **files(name, tmp_path_factory.mktemp(name), False))
        assert sorted(numbers_in(name, found)) == pytest.approx(sorted(numbers_in(name, alone)))


def exit_status(script, folder):
    script = f"import sys; sys.path.append({str(ROOT)!r})\n{script}"
    return subprocess.run([sys.executable, "-c", script, folder], cwd=ROOT / "tests").returncode


_KILLED_WHILE_MAPPING = """
import os, signal, sys
from pathlib import Path
from support.headless import Log, start_qgis
from support.recipes import Scene, attempt

folder = Path(sys.argv[1])
start_qgis(folder / "profile")
log = Log()
log.progressChanged.connect(lambda done: done > 70 and os.kill(os.getpid(), signal.SIGKILL))
attempt("krige", Scene(), log, CELL_SIZE=0.4, OUTPUT=folder / "map.tif")
"""


def test_a_kill_leaves_the_earlier_file_and_does_not_hinder_the_next_run(scene, clean, tmp_path):
    target = Path(attempt("krige", scene, OUTPUT=tmp_path / "map.tif")["OUTPUT"])
    earlier = target.read_bytes()
    assert exit_status(_KILLED_WHILE_MAPPING, tmp_path) == -signal.SIGKILL
    assert list(tmp_path.glob(".transecta-*/map.tif")), "it was killed while writing"
    assert target.read_bytes() == earlier
    assert attempt("krige", scene, OUTPUT=target).answer == clean("krige")


_PRINTING_AFTER_A_THREAD_HAS_ENDED = """
import sys
from pathlib import Path
from qgis.PyQt.QtCore import QThreadPool
from inputs.test_at_once import in_background
from support.headless import start_qgis
from support.recipes import Scene, attempt, files, parameters

folder = Path(sys.argv[1])
start_qgis(folder / "profile")
in_background([("hexagons", parameters("hexagons", Scene()) | files("hexagons", folder, False))])
QThreadPool.globalInstance().waitForDone()
for _ in range(2):
    attempt("fieldpack", Scene(), **files("fieldpack", folder))
"""


def test_the_end_of_a_background_thread_does_not_crash_a_later_run(tmp_path):
    assert exit_status(_PRINTING_AFTER_A_THREAD_HAS_ENDED, tmp_path) == 0
    assert (tmp_path / "output_pdf.pdf").is_file()
