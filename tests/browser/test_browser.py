"""JupyterLab and the scorecard in headless Chromium: `make test-browser`."""

import os
import secrets
import shutil
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.experiments.helpers import ROOT, free_port, wait_for

pytestmark = pytest.mark.browser
NOTEBOOK = ROOT / "notebooks/01-cutting/01-column-generation.ipynb"
PATIENCE = 240_000  # Milliseconds. The kernels may have to be compiled.


@pytest.fixture
def page():
    names = (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, filter(None, names))), None)
    if program is None:
        pytest.fail("install Chromium (apt-get install chromium), or set CHROMIUM to its path")
    only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[only_loopback])
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(PATIENCE)
        yield page
        browser.close()


@pytest.fixture
def jupyterlab(tmp_path):
    """The address of a copy of the notebook, on a server with settings of its own."""
    shutil.copy(NOTEBOOK, tmp_path)
    port, token = free_port(), secrets.token_hex()
    settings = tmp_path / ".settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # Or cells out of view are not drawn.
    env = os.environ | {
        "JUPYTER_TOKEN": token,
        "JUPYTER_CONFIG_DIR": str(tmp_path / ".config"),
        "JUPYTER_RUNTIME_DIR": str(tmp_path / ".runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(tmp_path / ".settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(tmp_path / ".workspaces"),
    }
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", f"--port={port}", "--ServerApp.port_retries=0"),
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]

    def is_up():
        assert server.poll() is None, "JupyterLab did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, cwd=tmp_path, env=env) as server:
        try:
            wait_for(is_up)
            yield f"http://127.0.0.1:{port}/lab/tree/{NOTEBOOK.name}?token={token}"
        finally:
            server.terminate()


def test_moving_the_slider_changes_the_figure(page, jupyterlab, tmp_path):
    page.goto(jupyterlab)
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()

    handle, picture = page.locator(".widget-slider .noUi-handle"), page.locator("img.widget-image")
    handle.wait_for()
    wait_for(lambda: list(tmp_path.rglob("claims.json")), PATIENCE / 1000)
    page.get_by_text("| Idle").wait_for()
    expect(page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')).to_have_count(0)

    def pixels():
        return picture.evaluate(
            """async image => {
                await image.decode();
                const canvas = document.createElement("canvas");
                [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
                canvas.getContext("2d").drawImage(image, 0, 0);
                return canvas.toDataURL();
            }"""
        )

    def move(key, step):
        shown = picture.get_attribute("src")
        handle.press(key)
        expect(page.locator(".widget-readout")).to_have_text(str(step))
        expect(picture).not_to_have_attribute("src", shown, timeout=PATIENCE)
        return pixels()

    first = pixels()
    assert move("ArrowRight", 2) != first
    page.screenshot(path=tmp_path / "slider.png")
    assert move("ArrowLeft", 1) == first


def test_the_scorecard_and_its_formulas_show_offline(page, tmp_path):
    command = [sys.executable, "-m", "decomplab", "run", NOTEBOOK, "--out", tmp_path]
    subprocess.run(command, check=True, timeout=PATIENCE / 1000)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    all_drawn = "document.images.length > 2 && [...document.images].every(i => i.naturalWidth)"

    page.goto((tmp_path / "index.html").as_uri())
    expect(page.locator(".claims .reproduced").first).to_be_visible()
    assert page.evaluate(all_drawn)
    page.get_by_role("link", name="Read the notebook").click()
    page.wait_for_url("**/notebook.html")
    assert page.evaluate(all_drawn)
    # A sum with its index below is far taller than a line of unset TeX.
    assert page.locator('math[display="block"] munder').first.bounding_box()["height"] > 25
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []
