import shutil

import pytest

from tests.conftest import unavailable
from tests.report import browsers

_BROWSERS = {
    "chromium": (browsers.chromium, ["chromium", "google-chrome"]),
    "firefox": (browsers.firefox, ["firefox-esr", "firefox"]),
}


@pytest.fixture(scope="module", params=_BROWSERS)
def browser(request, tmp_path_factory):
    """One tab for all tests, as a new one takes longer than most of them."""
    start, names = _BROWSERS[request.param]
    if (program := next(filter(None, map(shutil.which, names)), None)) is None:
        unavailable(f"needs a browser: apt-get install {names[0]}")
    with start(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.fixture
def visit(browser):
    """Open a file; an error in its script, or a request for any other file, fails the test."""
    yield browser.open
    assert not browser.faults()
