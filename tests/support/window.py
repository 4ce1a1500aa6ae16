"""A real monitor behind a real window, fed and driven by hand."""

from PyQt5.QtCore import QPoint, Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication

from eegwatch.config.settings import Settings
from eegwatch.gui.live import prepare
from eegwatch.monitor.monitor import Monitor
from tests.support.fed_source import FedSource
from tests.support.waiting import wait_until


class Driver:
    def __init__(self, window):
        self.window, self.session, self.navigator = window, window.session, window.navigator
        window.resize(1366, 768)
        window.show()
        window.activateWindow()
        assert QTest.qWaitForWindowActive(window, 60_000)

    def settle(self):
        self.window.refresh()
        QApplication.processEvents()

    def until(self, condition):
        return wait_until(lambda: self.settle() or condition())

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(key))
            self.settle()

    def click(self, widget, x=None, y=None):
        assert widget.isVisible()
        place = widget.rect().center() if x is None else QPoint(round(x), round(y))
        QTest.mouseClick(widget, Qt.LeftButton, pos=place)
        self.settle()

    def pick(self, box, words):
        pick(box, words)
        self.settle()

    def choose(self, menu_button, words):
        """Open a button's menu and click the entry that starts with these words."""
        self.click(menu_button)
        menu = menu_button.choices
        entry = next(action for action in menu.actions() if action.text().startswith(words))
        QTest.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(entry).center())
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def tile(self, name):
        return self.window.strip.tiles[name]

    def close(self):
        self.window.hide()
        self.session.close()
        self.window.deleteLater()


def pick(box, words):
    index = box.findText(words, Qt.MatchStartsWith)
    assert index >= 0
    box.setCurrentIndex(index)
    box.activated.emit(index)


def answer(window, words):
    assert window.question.isVisible()
    next(each for each in window.question.buttons() if each.text() == words).click()


def press_in(dialog, key):
    dialog.activateWindow()
    wait_until(lambda: QApplication.processEvents() or QApplication.activeWindow() is dialog)
    QTest.keySequence(dialog, QKeySequence(key))


class Bedside(Driver):
    def __init__(self, info, out=None, **settings):
        self.source = FedSource(info)
        self.rate_hz = info.rate_hz
        self.monitor = Monitor(self.source, Settings(**settings), out=out)
        self.display = prepare(self.monitor)
        self.monitor.start()
        self.sent_s = 0.0
        super().__init__(self.display.window)

    def feed(self, samples_uv):
        self.source.send(samples_uv)
        self.sent_s += samples_uv.shape[1] / self.rate_hz
        wait_until(lambda: (latest := self.monitor.status().latest) and latest.time_s >= int(self.sent_s))
        self.until(lambda: self.session.details.at(int(self.sent_s)))
        self.settle()

    def close(self):
        self.monitor.stop()
        super().close()
