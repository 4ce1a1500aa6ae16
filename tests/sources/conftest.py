import pytest

from tests.support.sources import Sender


@pytest.fixture
def send():
    """Makes senders, and takes them off the air after the test."""
    senders = []

    def make(*arguments, **options):
        senders.append(Sender(*arguments, **options))
        return senders[-1]

    yield make
    for sender in senders:
        sender.close()
