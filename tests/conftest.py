import signal

import pytest


@pytest.fixture(autouse=True)
def _ctrl_c_raises():
    """A shell starts background jobs with SIGINT ignored, and the tests of Ctrl-C need it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
