"""Drives widgets with real Qt events."""

import time
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLineEdit

EXAMPLE = Path(__file__).resolve().parents[2] / "resources" / "example"
KELP = {
    "INPUT": str(EXAMPLE / "simulated_kelp_survey.geojson"),
    "FIELD": "density",
    "ORDER_FIELD": "seq",
    "TRANSECT_FIELD": "transect",
}
KELP_AREA = str(EXAMPLE / "simulated_kelp_area.geojson")


def wait_until(condition, seconds=300):
    """Run the event loop until the condition holds, and return its value."""
    deadline = time.monotonic() + seconds
    while True:
        QgsApplication.processEvents()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if found := condition():
            return found
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def tasks_are_over():
    return not QgsApplication.taskManager().countActiveTasks()


def click(button):
    assert button.isEnabled() and button.isVisible()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def type_into(box, text):
    assert box.isEnabled()
    QTest.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


def save_as(button, path):
    """Click a button that asks for a file, and name it."""

    def name_the_file():
        dialog = QgsApplication.activeModalWidget()
        # Typing would open the list of completions, which takes the Return key.
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    QTimer.singleShot(0, name_the_file)
    click(button)


def turn_to(dock, tab):
    bar = dock.tabs.tabBar()
    QTest.mouseClick(
        bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(dock.tabs.indexOf(tab)).center()
    )
    return tab


def choose(box, label):
    """Step to an entry of a list with the arrow keys."""
    steps = box.findText(label) - box.currentIndex()
    for _ in range(abs(steps)):
        QTest.keyClick(box, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
    assert box.currentText() == label


def answer(tab, containing=""):
    """The tab's sentence, once it is up to date and has these words."""
    label = tab.answer.sentence
    wait_until(lambda: label.isEnabled() and containing in label.text() and not tab.worker.is_busy)
    return label.text()


def fit(tab):
    answer(tab, "Press Fit")
    click(tab.fit_button)
    wait_until(lambda: tab.model)
    return answer(tab)
