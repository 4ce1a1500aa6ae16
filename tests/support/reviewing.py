"""Driving the traces and the list of events by hand."""

from PyQt5.QtCore import QEvent, QPointF, Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtWidgets import QApplication

from eegwatch.gui.traces.labels import FOOTER_HEIGHT, HEADER_HEIGHT


def drag(driver, start_s, stop_s, row=0):
    view = driver.window.eeg.traces
    y = HEADER_HEIGHT + (row + 0.5) * (view.height() - HEADER_HEIGHT - FOOTER_HEIGHT) / len(driver.window.page.rows)
    for kind, time_s in (
        (QEvent.MouseButtonPress, start_s),
        (QEvent.MouseMove, stop_s),
        (QEvent.MouseButtonRelease, stop_s),
    ):
        place = QPointF(view.x_of(time_s), y)
        QApplication.sendEvent(view, QMouseEvent(kind, place, Qt.LeftButton, Qt.LeftButton, Qt.NoModifier))
    driver.settle()
    return driver.window.page.selection


def listed(driver):
    tree = driver.window.side.events.tree
    return [[tree.topLevelItem(row).text(cell) for cell in range(4)] for row in range(tree.topLevelItemCount())]
