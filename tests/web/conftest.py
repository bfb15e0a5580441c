import pickle
import threading
from urllib.parse import urljoin, urlsplit

import pytest
from playwright.sync_api import sync_playwright

from edge_agent.web import file_tasks, review_cache
from edge_agent.web.server import WebServer
from tests.support import trader
from tests.web.bridge import Bridge

TABLET = {"width": 768, "height": 1024}


@pytest.fixture
def real_children():
    """A test that asks for this has the pages' heavy work done in child processes, as on board."""


@pytest.fixture(autouse=True)
def work_in_this_process(request, monkeypatch):
    """A child takes a second to start. The work and its result are still pickled, as they are for a child."""

    def run(work, **_):
        return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))()))

    if "real_children" not in request.fixturenames:
        for module in (file_tasks, review_cache):
            monkeypatch.setattr(module, "run_in_child", run)


@pytest.fixture
def bridge(tmp_path):
    return Bridge(trader(tmp_path))


@pytest.fixture
def server(bridge):
    """The bridge's pages on a free port."""
    settings = bridge.ship.settings
    web = settings.web.model_copy(update={"listen": "127.0.0.1:0"})
    made = WebServer(settings.model_copy(update={"web": web}), bridge.app)
    threading.Thread(target=made.serve, daemon=True).start()
    yield made
    made.stop()


@pytest.fixture(scope="session")
def tab(tool):
    """One tab of Chromium serves all the tests, since a new one costs more than most tests do."""
    path = tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        opened = browser.new_context(viewport=TABLET, has_touch=True).new_page()
        opened.clock.install()
        yield opened


@pytest.fixture
def page(tab, server, monkeypatch):
    """A tablet. Every test also shows that no script failed, and that nothing came from elsewhere."""
    hosts, errors, goto = set(), [], tab.goto
    listeners = {
        "request": lambda request: hosts.add(urlsplit(request.url).hostname),
        "pageerror": lambda error: errors.append(error),
        "console": lambda line: "Content Security" in line.text and errors.append(line.text),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    monkeypatch.setattr(tab, "goto", lambda path: goto(urljoin(server.url, path)))
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    tab.evaluate("try { localStorage.clear(); sessionStorage.clear() } catch {}")
    goto("about:blank")
    tab.context.clear_cookies()
    tab.context.clear_permissions()
    tab.emulate_media(media="null")
    tab.set_viewport_size(TABLET)
    assert (hosts, errors) == ({"127.0.0.1"}, [])
