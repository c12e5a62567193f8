"""A real server whose one worker outgrows its memory in the middle of a request."""

import sys
from dataclasses import replace

import requests

GROWING = """
import os, sys, time
from labcal.site import server

size = 0

def application(environ, start_response):
    global size
    size = int(environ["PATH_INFO"][1:])
    # Several heartbeats, and longer than the time that a worker gets when the server is stopped.
    time.sleep(2.2 if size else 0)
    start_response("200 OK", [("Content-Type", "text/plain")])
    return [f"{os.getpid()} {workers[0].alive} {workers[0].cfg.graceful_timeout}".encode()]

workers = []
server.peak_megabytes = lambda: size
server.start_courier = lambda: None
server._Gunicorn.load = lambda _self: application
listener = server.listen("127.0.0.1", 0)
print(f"It is running at http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
server._Gunicorn({
    "bind": f"fd://{listener.detach()}",
    "worker_class": server.Worker,
    "graceful_timeout": 0,
    "control_socket_disable": True,
    "post_worker_init": workers.append,
}).run()
"""
SET_UP = "import os, django; os.environ['DJANGO_SETTINGS_MODULE'] = 'labcal.site.settings'; django.setup()"


def test_a_worker_that_has_grown_gives_way_only_after_its_requests(scratch):
    with replace(scratch, command=(sys.executable, "-c", SET_UP + GROWING)).start() as server:
        url, session = server.wait_for().url, requests.Session()
        session.trust_env, session.headers["Connection"] = False, "close"
        grown = session.get(f"{url}/300").text.split()
        huge = session.get(f"{url}/1000").text.split()
        fresh = session.get(f"{url}/0").text.split()
    # The first went on taking requests. The second took no more, but was given time to finish.
    assert (grown[1], huge[1:]) == ("True", ["False", "3600"])
    assert fresh[0] not in (grown[0], huge[0])
