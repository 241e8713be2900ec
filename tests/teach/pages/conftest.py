import pytest
from browsers import BROWSERS, Page, start


@pytest.fixture(scope="session", params=BROWSERS)
def browser(request):
    with start(request.param) as started:
        yield started


@pytest.fixture
def page(browser, tmp_path):
    yield Page(browser, tmp_path / "page.html")
    # A script error, or any attempt to load something, lands in this log. Firefox has none.
    assert browser.name == "firefox" or browser.get_log("browser") == []
