"""The app's routes, and the server that answers them."""

import gc
import ipaddress
import json
import os
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

import anyio
import psutil
import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from dumsor.app import pages
from dumsor.app.fields import FILES
from dumsor.app.form import Form, field_of, form_of, in_words, reading_keys, scenario_of
from dumsor.app.guard import LOOPBACK, Guard, body_of
from dumsor.app.searches import BusyError, Search, Searches
from dumsor.app.uploads import MOST_BYTES, Uploads
from dumsor.bundled import data_path
from dumsor.errors import InputError
from dumsor.io.formatting import printable
from dumsor.scenario import load_scenario, toml_files
from dumsor.scenario.towns import Town, find_town, towns_starting
from dumsor.sizing.what_if import Choice, WhatIf

#: So many requests are worked on at once, and so many may be in hand, the waiting ones included.
WORKING, IN_HAND = 4, 40
DEFAULT_PORT = 8233
_HELD_S = 0.3
_GONE = "This answer is no longer kept. Search again."

Handler = Callable[[Request, bytes], Any]


class App:
    """Each handler runs on a thread, and returns a response or what goes into JSON."""

    def __init__(self, root: Path) -> None:
        self.uploads, self.searches = Uploads(root), Searches()
        self._in_hand, self._working = 0, anyio.CapacityLimiter(WORKING)

    def routes(self) -> Iterator[Route]:
        for method, path, handler, most_bytes in (
            ("GET", "/towns", self.towns, 0),
            ("GET", "/examples/{name}", self.example, 0),
            ("POST", "/scenario", self.open, toml_files.MOST_BYTES),
            ("POST", "/files", self.upload, MOST_BYTES),
            ("POST", "/reading", self.reading, toml_files.MOST_BYTES),
            ("POST", "/searches", self.start, toml_files.MOST_BYTES),
            ("GET", "/searches/{search}/{piece}", self.piece, 0),
        ):
            yield Route(path, self._endpoint(handler, most_bytes), methods=[method])
        yield Route("/searches/{search}", self.watch, methods=["GET"])
        # These never wait behind other work.
        yield Route("/searches/{search}", self.stop, methods=["DELETE"])
        for path, response in (
            ("/", HTMLResponse(pages.form_page())),
            ("/app.css", Response(pages.style(), media_type="text/css")),
            ("/app.js", Response(pages.script(), media_type="text/javascript")),
        ):
            yield Route(path, response, methods=["GET"])

    def _endpoint(self, handler: Handler, most: int) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            if self._in_hand >= IN_HAND:
                raise HTTPException(503, "dumsor is busy. Try again in a moment.")
            self._in_hand += 1
            try:
                body = await body_of(request, most) if most else b""
                said = await anyio.to_thread.run_sync(handler, request, body, limiter=self._working)
            except InputError as error:
                said = self._errors(error.problems, {})
            except BusyError as error:
                raise HTTPException(503, str(error)) from None
            finally:
                self._in_hand -= 1
            return said if isinstance(said, Response) else JSONResponse(said)

        return endpoint

    def _errors(self, problems: Collection[str], form: Form, name: str = "") -> dict[str, Any]:
        """A wrong value is an answer like any other: each problem, with the field to put it by."""
        texts = [printable(self.uploads.unnamed(each)) for each in problems]
        names = [name or field_of(each, form) for each in texts]
        pairs = zip(names, texts, strict=True)
        return {"errors": [{"field": at, "text": in_words(text, form, at)} for at, text in pairs]}

    def towns(self, request: Request, _: bytes) -> Any:
        def described(town: Town) -> dict[str, str]:
            return {"label": town.label, "where": str(town), "currency": town.country["currency"]}

        text, found = request.query_params.get("name", "")[:200], None
        with suppress(ValueError):
            found = described(find_town(text)) if "whole" in request.query_params else None
        towns = {town.label: town for town in reversed(towns_starting(text))}
        return {"towns": [described(each) for each in reversed(towns.values())], "found": found}

    def example(self, request: Request, _: bytes) -> Any:
        if (name := request.path_params["name"]) not in pages.EXAMPLES:
            raise HTTPException(404, "There is no such example.")
        return {"form": form_of(load_scenario(data_path("examples", f"{name}.toml")))}

    def open(self, request: Request, body: bytes) -> Any:
        path = self.uploads.keep(request.query_params.get("folder", ""), "opened.toml", body)
        try:
            return {"form": form_of(load_scenario(path))}
        except InputError as error:
            problems = (each.replace(str(path), "This file") for each in error.problems)
            return {"errors": [{"field": "open", "text": printable(each)} for each in problems]}

    def upload(self, request: Request, body: bytes) -> Any:
        folder, name = (request.query_params.get(key, "") for key in ("folder", "name"))
        return {"name": self.uploads.keep(folder, name, body).name}

    def reading(self, request: Request, body: bytes) -> Any:
        """How the file of a field is understood."""
        form, name = _form_in(body), request.query_params.get("field", "")
        if name not in FILES:
            raise HTTPException(400, "That field takes no file.")
        try:
            path = self.uploads.file(form.get("folder", ""), form.get(name, ""))
            currency = form.get("finance.currency", "").strip() or "USD"
            piece = pages.file_piece(name, path, reading_keys(form, name), currency)
        except InputError as error:
            return self._errors(error.problems, form, name)
        return {"html": self.uploads.unnamed(piece)}

    def start(self, _: Request, body: bytes) -> Any:
        form = _form_in(body)
        folder = self.uploads.folder(form.get("folder", ""))
        try:
            return {"search": self.searches.start(Search(scenario_of(form, folder), form, folder))}
        except InputError as error:
            return self._errors(error.problems, form)

    async def watch(self, request: Request) -> Response:
        """The reply is held back a little, so that an answer goes out as soon as it is there."""
        search = self.searches.get(request.path_params["search"])
        with anyio.move_on_after(_HELD_S):
            while search and not (search.is_over or search.is_stopped):
                await anyio.sleep(0.02)
        return await self._endpoint(self._state, 0)(request)

    def _state(self, request: Request, _: bytes) -> Any:
        search = self.searches.get(request.path_params["search"])
        if search is None or (search.is_stopped and not search.answer):
            return {"stopped": True}
        if search.problems:
            return self._errors(search.problems, search.form)
        if search.answer:
            return {"html": self.uploads.unnamed(pages.answer_piece(search.answer, search.form))}
        words = "Getting ready…" if self.searches.is_warm.is_set() else "Compiling, only this once…"
        words = f"{search.done:,} designs tried…" if search.done else words
        return {"done": search.done, "total": max(search.total, search.done), "words": words}

    async def stop(self, request: Request) -> Response:
        if search := self.searches.get(request.path_params["search"]):
            search.is_stopped = True
        return JSONResponse({})

    def piece(self, request: Request, _: bytes) -> Any:
        """Of the choice in the query: its figures, its charts, or a file to take away."""
        search, name = (
            self.searches.get(request.path_params["search"]),
            request.path_params["piece"],
        )
        if search is None or (answer := search.answer) is None:
            raise HTTPException(410, _GONE)
        choice = _choice_in(request, answer)
        if name in ("figures", "charts"):
            make = pages.choice_piece if name == "figures" else pages.charts_piece
            return {"html": self.uploads.unnamed(make(answer, choice))}
        if name not in pages.DOWNLOADS:
            raise HTTPException(404, "There is no such file.")
        text = self.uploads.unnamed(pages.download(answer, choice, name, search.folder))
        saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(text, headers=saved_as, media_type=pages.DOWNLOADS[name])


def _form_in(body: bytes) -> Form:
    with suppress(ValueError, RecursionError):
        form = json.loads(body)
        if isinstance(form, dict) and all(isinstance(each, str) for each in form.values()):
            return {name: text.encode(errors="replace").decode() for name, text in form.items()}
    raise HTTPException(400, "That is no form.")


def _choice_in(request: Request, answer: WhatIf) -> Choice:
    asked = request.query_params
    with suppress(KeyError, ValueError):
        own = answer.offers[asked.get("offer", "best")]
        places = {name: int(asked.get(name, getattr(own, name))) for name in answer.scales}
        if all(0 <= at < len(answer.scales[name]) for name, at in places.items()):
            return Choice(own.offer, **places)
    raise HTTPException(400, "There is no such choice.")


def make_app(hosts: Collection[str] = LOOPBACK, token: str | None = None) -> Starlette:
    """It answers only under these host names, and with a token only to those who have it."""
    folder = tempfile.TemporaryDirectory(prefix="dumsor-", ignore_cleanup_errors=True)
    own = App(Path(folder.name))

    @asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        with folder:
            threading.Thread(target=own.searches.warm_up, daemon=True).start()
            yield
            own.searches.close()

    guard = Middleware(Guard, hosts=hosts, token=token)
    app = Starlette(routes=list(own.routes()), middleware=[guard], lifespan=lifespan)
    app.state.own = own
    return app


def serve(port: int | None, address: str | None, opens_browser: bool) -> None:
    """Until Ctrl-C. With an `address` to listen on, there is a token; without, only loopback."""
    listener = _listen(address or "127.0.0.1", port)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
    # Other commands end before their garbage matters. Charts and old answers leave much of it.
    gc.freeze()
    gc.set_threshold(10_000, 3, 3)
    names = _names_of(address) if address else ["127.0.0.1"]
    token = secrets.token_urlsafe(16) if address else None
    end = f":{listener.getsockname()[1]}/" + (f"?token={token}" if token else "")
    config = uvicorn.Config(
        make_app({*LOOPBACK, *names}, token),
        log_level="warning",
        ws="none",
        proxy_headers=False,
        limit_concurrency=500,
        timeout_graceful_shutdown=2,
    )
    print(f"dumsor is at http://{names[0]}{end}")
    for name in names[1:]:
        print(f"On the same network, open http://{name}{end}")
    print("Press Ctrl-C to stop it.", flush=True)
    if opens_browser:  # a browser in a terminal would not return
        threading.Thread(
            target=webbrowser.open, args=[f"http://{names[0]}{end}"], daemon=True
        ).start()
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _listen(address: str, port: int | None) -> socket.socket:
    """The usual port, so that the browser finds the form that it kept; or else any free one."""
    try:
        ipaddress.IPv4Address(address)
    except ValueError:
        raise InputError(f"--host {address}: must be an address such as 192.168.1.20.") from None
    for number in [DEFAULT_PORT, 0] if port is None else [port]:
        try:
            return socket.create_server((address, number))
        except OSError as error:
            reason = os.strerror(error.errno or 0)
    raise InputError(f"Cannot listen on {address}, port {port}: {reason}. Give another --port.")


def _names_of(address: str) -> list[str]:
    """The addresses under which this one is reached."""
    if not ipaddress.IPv4Address(address).is_unspecified:
        return [address]
    every = (each for card in psutil.net_if_addrs().values() for each in card)
    own = (each.address for each in every if each.family == socket.AF_INET)
    return ["127.0.0.1", *(each for each in own if not each.startswith(("127.", "169.254.")))]
