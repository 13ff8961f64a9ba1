"""The HTTP side of the review page: on loopback, for its own page only, with a fixed list of files."""

import json
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request as HttpRequest
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from engine.errors import GcquantError, cause_of
from engine.message import say
from engine.reports.html.html_report import html_report
from engine.reports.html.pages import TEMPLATES
from engine.reports.words import Words
from engine.review import views
from engine.review.cards import compound_view, run_view
from engine.review.causes import View
from engine.review.hits import hits_view
from engine.review.requests import Outdated, Request
from engine.review.saved_sheet import SavedSheet
from engine.review.session import Session
from engine.terms.actions import Action
from engine.terms.verdicts import Standing

USUAL_PORT = 8750
LARGEST_BODY_BYTES = 500_000  # room for the largest selection, with long file names
_STATIC = Path(__file__).parent / "static"
FILES = {f"/{path.name}": path for path in _STATIC.iterdir() if path.suffix in (".js", ".css")}
FILES |= {"/": _STATIC / "index.html", "/figures.css": TEMPLATES / "figures.css"}
# Given here, because those in the Windows registry can be wrong.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
SHEET_HAS_CHANGED = say(
    "These results are out of date: the saved sheet is not the one that they were made with. Run the batch again "
    "before you release or sign anything.",
    "这些结果已过期：已保存的样品表与得出结果时所用的不同。请重新处理后再放行或签字。",
)

Endpoint = Callable[[HttpRequest], Awaitable[Response]]


def listen(port: int | None) -> socket.socket:
    """A socket on loopback: the port asked for, or else the usual one, or else any."""
    ports = (USUAL_PORT, 0) if port is None else (port,)  # 0 asks the system for any free port
    for number in ports:
        try:
            return socket.create_server(("127.0.0.1", number))
        except OSError as error:
            cause = cause_of(error).split(" (while")[0]
    raise GcquantError(
        say(
            f"Port {port}: it cannot be used ({cause}). Choose another with --port.",
            f"端口 {port}：无法使用（{cause}）。请用 --port 另选。",
        )
    )


def _own_page_only(app: ASGIApp, port: int) -> ASGIApp:
    """Another site can make a browser call loopback, under its own name (DNS rebinding) or from its own origin."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        opening = scope["path"] == "/" and headers.get("sec-fetch-mode") == "navigate"
        foreign = headers.get("sec-fetch-site", "none") not in ("same-origin", "none") and not opening
        if host not in hosts or headers.get("origin", f"http://{host}") != f"http://{host}" or foreign:
            refusal = PlainTextResponse(
                say("Only this computer's own review page is served.", "仅向本机的复核页面提供服务。"), 403
            )
            await refusal(scope, receive, send)
        else:
            await app(scope, receive, send)

    return guarded


def _json(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content), status, HEADERS, "application/json")


def _static(path: Path) -> Endpoint:
    async def endpoint(request: HttpRequest) -> Response:
        return Response(path.read_bytes(), 200, HEADERS, MEDIA_TYPES[path.suffix])

    return endpoint


def review_app(session: Session, sheet_has_changed: Callable[[], bool]) -> Starlette:
    """The routes. They serve the page alone, and are not an interface for other programs.

    They can be mounted under any prefix that ends in a slash. Whoever serves them must keep other sites out.
    While `sheet_has_changed`, the page says so in place of the verdict, and gives no concession and no report.
    """

    def revision(t: Words) -> View:
        messages = [t(message) for message in session.messages]
        return {"revision": session.revision, "outdated": sheet_has_changed(), "messages": messages}

    def state(t: Words) -> View:
        view = views.batch_view(session.outcome, t) | revision(t) | {"lang": t.lang}
        if view["outdated"]:
            view |= {"standing": Standing.HOLD, "all_released": False, "headline": t(SHEET_HAS_CHANGED)}
        return view

    def report(t: Words) -> Response:
        if sheet_has_changed():
            return PlainTextResponse(t(SHEET_HAS_CHANGED), 409, HEADERS)
        return Response(html_report(session.outcome, t.lang), 200, HEADERS, "text/html")

    def answer(work: Callable[[Words], object]) -> Response:
        with session.turn:
            t = Words(session.lang)
            try:
                session.refresh()
                content = work(t)
                return content if isinstance(content, Response) else _json(content)
            except GcquantError as error:
                return _json({"error": t(error.args[0])}, 409 if isinstance(error, Outdated) else 400)

    def reading(work: Callable[..., object], *keys: str) -> Endpoint:
        async def endpoint(request: HttpRequest) -> Response:
            asked = {key: request.query_params.get(key, "") for key in keys}
            batch = session.outcome.evidence
            known = {"file": batch.quantities, "compound": batch.curves[0].compounds}
            if "file" in keys[1:]:  # a route that takes the file second also works without one
                known["file"] = {"": {}, **batch.quantities}
            if not all(value in known[key] for key, value in asked.items()):
                return _json({"error": say("That is not in this batch.", "本批中没有该项。")}, 404)
            return await run_in_threadpool(answer, lambda t: work(*asked.values(), t))

        return endpoint

    async def change(request: HttpRequest) -> Response:
        if request.headers.get("content-type", "").split(";")[0] != "application/json":
            return _json({"error": say("A change must be sent as JSON.", "修改内容须以 JSON 发送。")}, 415)
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > LARGEST_BODY_BYTES:
                return _json({"error": say("The request is too large.", "请求过大。")}, 413)
        try:
            wanted = Request.model_validate_json(body)
        except ValidationError as error:
            faults = [f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in error.errors()]
            return _json({"error": "; ".join(faults)}, 400)

        def apply(t: Words) -> View:
            if wanted.action == Action.RELEASE and sheet_has_changed():
                raise GcquantError(SHEET_HAS_CHANGED)
            session.apply(wanted)
            return state(t)

        return await run_in_threadpool(answer, apply)

    async def hits(request: HttpRequest) -> Response:
        asked = request.query_params
        try:
            file, rt_min, ion = asked["file"], float(asked["rt_min"]), int(asked["ion"])
            outcome = session.outcome
            _ = outcome.evidence.quantities[file]
        except KeyError, ValueError:
            return _json({"error": say("That is not in this batch.", "本批中没有该项。")}, 404)
        try:  # without waiting for a turn: a search must not hold up a change
            return _json(await run_in_threadpool(hits_view, outcome, file, rt_min, ion, Words(session.lang)))
        except GcquantError as error:
            return _json({"text": Words(session.lang)(error.args[0]), "spectrum": [], "hits": []})

    routes = [
        Route("/api/batch", reading(state)),
        Route("/api/revision", reading(revision)),
        Route(
            "/api/compound",
            reading(lambda compound, file, t: compound_view(session.outcome, compound, file, t), "compound", "file"),
        ),
        Route(
            "/api/peak",
            reading(lambda file, compound, t: views.peak_view(session.outcome, file, compound, t), "file", "compound"),
        ),
        Route("/api/run", reading(lambda file, t: run_view(session.outcome, file, t), "file")),
        Route("/api/hits", hits),
        Route("/api/edits", change, methods=["POST"]),
        Route("/report.html", reading(report)),
        *(Route(address, _static(path)) for address, path in FILES.items()),
    ]
    return Starlette(routes=routes)


def make_app(session: Session, port: int) -> ASGIApp:
    """The routes, for the page on this port of loopback only."""
    sheet = SavedSheet()
    return _own_page_only(review_app(session, lambda: sheet.has_changed(session.outcome.job)), port)


def serve(session: Session, listener: socket.socket) -> None:
    """Until Ctrl-C."""
    app = make_app(session, listener.getsockname()[1])
    config = uvicorn.Config(
        app, log_level="warning", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=3
    )
    uvicorn.Server(config).run(sockets=[listener])
