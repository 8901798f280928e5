import signal

import pytest


@pytest.fixture
def usual_signals():
    """Signals as a terminal leaves them, here and in child processes.

    Under `nohup` or in a background job, the tests inherit some as ignored or blocked.
    """
    usual = {
        signal.SIGINT: signal.default_int_handler,
        signal.SIGTERM: signal.SIG_DFL,
        signal.SIGHUP: signal.SIG_DFL,
    }
    inherited = {number: signal.signal(number, handler) for number, handler in usual.items()}
    blocked = signal.pthread_sigmask(signal.SIG_UNBLOCK, usual)
    yield
    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
    for number, handler in inherited.items():
        signal.signal(number, handler)
