"""What every request must pass: a known host, its own origin, the token, and a size."""

import secrets
from collections.abc import Collection

import anyio
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = ("127.0.0.1", "localhost", "[::1]")
_BODY_SECONDS = 120
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """A page of another site can reach neither by a request nor by a name that points here."""

    def __init__(self, app: ASGIApp, hosts: Collection[str], token: str | None) -> None:
        self.app, self.hosts, self.token = app, hosts, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, with_headers)

    def _refusal(self, request: Request) -> Response | None:
        host = request.headers.get("host", "")
        name, _, port = (
            host.rpartition(":") if host.rpartition(":")[2].isdecimal() else (host, "", "")
        )
        if name.lower() not in self.hosts:
            return PlainTextResponse("Unknown host. Use the address that dumsor printed.", 400)
        is_visit = request.method == "GET" and request.scope["path"] == "/"
        is_foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        is_foreign &= not (is_visit and request.headers.get("sec-fetch-dest") == "document")
        if is_foreign or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("Requests from other sites are refused.", 403)
        if self.token is None:
            return None
        cookie = f"dumsor-{port}"
        if is_visit and self._is_token(request.query_params.get("token", "")):
            response = RedirectResponse("/", 303)
            response.set_cookie(cookie, self.token, httponly=True, samesite="lax")
            return response
        if self._is_token(request.cookies.get(cookie, "")):
            return None
        return PlainTextResponse("Use the whole address that dumsor printed, with its token.", 403)

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), str(self.token).encode())


async def body_of(request: Request, most: int) -> bytes:
    """Refused as soon as it is known to be over `most` bytes, or if it is too slow to come."""
    too_large = HTTPException(413, f"That is over the limit of {most / 1e6:g} MB.")
    stated, body = request.headers.get("content-length", ""), bytearray()
    if stated.isdecimal() and int(stated) > most:
        raise too_large
    try:
        with anyio.fail_after(_BODY_SECONDS):
            async for piece in request.stream():
                body += piece
                if len(body) > most:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "It took too long to arrive.") from None
    return bytes(body)
