"""One way to use a page, in Chromium and in Firefox.

Playwright drives only its own build of Firefox, so Debian's is driven by Marionette, its built-in
remote control: JSON messages over a socket on this machine.
"""

import json
import socket
import subprocess
import time
from base64 import b64decode
from contextlib import contextmanager
from itertools import count

from playwright.sync_api import sync_playwright

HEIGHT = 800
_VISITS = count()
_KEYS = {"Enter": "\ue007", "ArrowLeft": "\ue012", "ArrowRight": "\ue014"}
# Notes faults, and keeps what the page would save in place of saving it.
_WATCH = """() => {
    // Laid out and open to clicks, but not painted, which would take half of the time.
    document.documentElement.style.opacity = 0;
    window.faults = [];
    console.error = (fault) => faults.push(`${fault} ${fault.stack}`);
    addEventListener("error", ({ message }) => faults.push(message));
    const makeUrl = URL.createObjectURL;
    URL.createObjectURL = (blob) => makeUrl((window.lastBlob = blob));
    HTMLAnchorElement.prototype.click = function () { window.onSaved(this.download) };
}"""
_SAVE = """(button) => new Promise((done) => {
    window.onSaved = (name) => {
        const reader = new FileReader();
        reader.onload = () => done([name, reader.result.split(",")[1]]);
        reader.readAsDataURL(lastBlob);
    };
    document.querySelector(button).click();
})"""


class Tab:
    """What the tests do. A subclass has `run`, `load`, `refresh`, `resize`, `press` and `point`."""

    url = None

    def open(self, path, link="", width=1300):
        """A page that is open already only goes to the `link`, which takes a tenth of the time."""
        if self.run("() => innerWidth") != width:
            self.resize(width)
        if self.url != path.as_uri():
            self.url = path.as_uri()
            self.load(f"{self.url}#{link}")
            self.run(_WATCH)
        else:
            self.run("() => document.activeElement.blur()")
            self._travel(f"location.hash = {json.dumps(f'{link}&visit={next(_VISITS)}')}")
        self.run("() => { dispatchEvent(new Event('resize')); scrollTo(0, 0) }")
        return self

    def reload(self):
        self.refresh()
        self.run(_WATCH)

    def back(self):
        self._travel("history.back()")

    def _travel(self, code):
        arrived = "addEventListener('popstate', () => done(), { once: true })"
        self.run(f"() => new Promise((done) => {{ {arrived}; {code} }})")

    def each(self, selector, expression="e.textContent"):
        return self.run(
            f"(s) => [...document.querySelectorAll(s)].map((e) => {expression})", selector
        )

    def text(self, selector):
        return " ".join(self.each(selector))

    def box(self, selector):
        return self.each(selector, "e.getBoundingClientRect().toJSON()")[0]

    def middle(self, selector):
        self.each(selector, "e.closest('.chart, *').scrollIntoView({ block: 'center' })")
        box = self.box(selector)
        return round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)

    def click(self, selector):
        self.run("(s) => document.querySelector(s).click()", selector)

    def focus(self, selector):
        self.run("(s) => document.querySelector(s).focus()", selector)

    def fill(self, selector, value):
        """Paste into a field, or choose from a menu."""
        script = """([s, value]) => {
            const control = document.querySelector(s);
            control.focus({ preventScroll: true });
            control.value = value;
            if (control.value !== value) throw Error(`${s} does not take ${value}`);
            control.dispatchEvent(new Event("input", { bubbles: true }));
        }"""
        self.run(script, [selector, str(value)])

    def type(self, selector, text):
        """Key by key, over what is there."""
        self.each(selector, "[e.focus({ preventScroll: true }), e.select()].length")
        self.press(*text)

    def saved(self, button):
        name, content = self.run(_SAVE, button)
        return name, b64decode(content)

    def faults(self):
        return self.run("() => window.faults?.splice(0) ?? []")


class Chromium(Tab):
    def __init__(self, browser):
        self.browser, self._faults = browser, []
        size = {"width": 1300, "height": HEIGHT}
        self.page = page = browser.new_page(offline=True, has_touch=True, viewport=size)
        page.on("console", lambda message: self._faults.append(message.text))
        page.on("pageerror", self._faults.append)
        page.on("dialog", lambda dialog: self._faults.append(dialog.dismiss() or "a dialog"))
        page.on("request", lambda to: to.is_navigation_request() or self._faults.append(to.url))
        self.run, self.load, self.refresh = page.evaluate, page.goto, page.reload

    def resize(self, width):
        self.page.set_viewport_size({"width": width, "height": HEIGHT})

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def point(self, x, y, touch=False):
        (self.page.touchscreen.tap if touch else self.page.mouse.click)(x, y)

    def faults(self):
        found, self._faults = self._faults, []
        return found + super().faults()


class Firefox(Tab):
    def __init__(self, stream):
        self._stream = stream
        self._receive()
        self._ask("NewSession")

    def _receive(self):
        length = b"".join(iter(lambda: self._stream.read(1) or b":", b":"))
        return json.loads(self._stream.read(int(length)))

    def _ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%b" % (len(message), message))
        self._stream.flush()
        *_, error, answer = self._receive()
        assert error is None, error
        return answer

    def run(self, function, argument=None):
        script = f"return ({function})(arguments[0])"
        return self._ask("ExecuteScript", script=script, args=[argument])["value"]

    def load(self, url):
        self._ask("Navigate", url=url)

    def refresh(self):
        self._ask("Refresh")

    def resize(self, width):
        frame = self.run("() => [outerWidth - innerWidth, outerHeight - innerHeight]")
        self._ask("SetWindowRect", width=width + frame[0], height=HEIGHT + frame[1])

    def press(self, *keys):
        values = [_KEYS.get(key, key) for key in keys]
        strokes = [{"type": way, "value": v} for v in values for way in ("keyDown", "keyUp")]
        self._ask("PerformActions", actions=[{"type": "key", "id": "keys", "actions": strokes}])

    def point(self, x, y, touch=False):
        kind = "touch" if touch else "mouse"
        moves = [{"type": "pointerMove", "x": x, "y": y}]
        moves += [{"type": way, "button": 0} for way in ("pointerDown", "pointerUp")]
        device = {"type": "pointer", "id": kind, "parameters": {"pointerType": kind}}
        self._ask("PerformActions", actions=[device | {"actions": moves}])


@contextmanager
def chromium(program, _):
    with sync_playwright() as driver:
        yield Chromium(
            driver.chromium.launch(executable_path=program, args=["--disable-gpu", "--no-zygote"])
        )


@contextmanager
def firefox(program, profile):
    # Any free port; and, as nothing may leave the machine, no name but its own resolves.
    settings = {
        "marionette.port": 0,
        "network.dns.disabled": True,
        # The rest only make it start sooner.
        "fission.autostart": False,
        "browser.newtabpage.enabled": False,
        "browser.newtab.preload": False,
        "browser.startup.page": 0,
        "browser.urlbar.quicksuggest.enabled": False,
        "browser.ml.enable": False,
        "browser.translations.enable": False,
        "extensions.webextensions.remote": False,
        "accessibility.force_disabled": 1,
        "layout.frame_rate": 20,
        "dom.ipc.processPrelaunch.enabled": False,
    }
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(v)});\n" for name, v in settings.items())
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--marionette", "--no-remote", "--profile", profile]
    quiet, port = (
        {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL},
        profile / "MarionetteActivePort",
    )
    with subprocess.Popen(command, **quiet) as process:
        try:
            for _ in range(2400):
                if process.poll() is not None or (port.exists() and port.read_text()):
                    break
                time.sleep(0.05)
            with socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as connection:
                yield Firefox(connection.makefile("rwb"))
        finally:
            process.kill()
