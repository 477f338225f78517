"""Opening a report in Chromium."""

from contextlib import contextmanager


@contextmanager
def opened(browser, path, anchor="", width=1280):
    """A tab that may log no error, ask for nothing but its file, and open no dialog."""
    tab, trouble = browser.new_page(viewport={"width": width, "height": 900}), []
    tab.set_default_timeout(120_000)
    tab.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("dialog", lambda dialog: trouble.append(dialog.dismiss()))
    tab.on("request", lambda request: request.url.startswith(path.as_uri()) or trouble.append(request.url))
    tab.goto(path.as_uri() + anchor)
    tab.wait_for_selector("body[data-ready]", state="attached")
    yield tab
    tab.close()
    assert not trouble
