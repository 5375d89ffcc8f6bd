"""The addresses of the review page, and what each one does."""

import json
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path, PurePath
from threading import Lock

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from ..data.tracks import Tracks
from ..errors import InputError, describe_fault
from ..pipeline.corrections import Line
from .messages import Answer, Bins, Frame, M, Message, Removal, Row, Window, message_of
from .pictures import Pictures
from .session import Session
from .views import Json, Views

Export = Callable[[Tracks], Path]
"""Writes a result, and returns its file."""

MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def make_app(session: Session, pictures: Pictures, export: Export, token: str) -> Starlette:
    """It checks no token: `Guard` does, in front of it."""
    views, exporting = Views(session, pictures.size), Lock()
    frames, usable = session.sequence.detections.frames, session.sequence.detections.usable

    def box(asked: Row) -> Json:
        if asked.row >= len(usable) or not usable[asked.row]:
            raise HTTPException(404, f"There is no usable detection in row {asked.row}.")
        if views.ground.has_pictures:
            # From the asked frame on, so that the page's first picture needs no other jump.
            loop = views.loop(asked.row)
            pictures.prepare(range(int(frames[asked.row]), loop.stop, loop.step))
        return views.box(asked.row)

    def changing(change: Callable[[M], None]) -> Callable[[M], Json]:
        """The reply holds the next question, since further requests would vie with tracking."""

        def act(sent: M) -> Json:
            change(sent)
            state = views.state()
            row = state["question"]
            return {"state": state, "box": None if row is None else box(Row(row=row))}

        return act

    @changing
    def answer(sent: Answer) -> None:
        session.answer(sent.row, sent.kind, sent.name)

    @changing
    def undo(_: Message) -> None:
        session.undo()

    @changing
    def remove(sent: Removal) -> None:
        session.remove(Line(**sent.model_dump()))

    def write_result(_: Message) -> Json:
        with exporting:
            tracks = session.finished()
            return {"file": str(export(tracks)), "tracks": len(set(tracks.rows.ids.tolist()))}

    routes = [
        *_page_routes(),
        _get("/api/clip", Message, lambda _: views.clip()),
        _get("/api/state", Message, lambda _: views.state()),
        _get("/api/upcoming", Message, lambda _: views.upcoming()),
        _get("/api/boxes/{row}", Row, box),
        _get("/api/tracks", Window, lambda asked: views.tracks(asked.start, asked.count)),
        _get("/api/timeline", Bins, lambda asked: views.timeline(asked.bins)),
        _get("/frames/{number}", Frame, lambda it: _jpeg(pictures.frame(it.number, it.width))),
        _get("/crops/{row}", Row, lambda asked: _jpeg(pictures.crop(asked.row))),
        _post("/api/answer", Answer, answer),
        _post("/api/undo", Message, undo),
        _post("/api/remove", Removal, remove),
        _post("/api/export", Message, write_result),
    ]
    return Starlette(routes=[Mount(f"/{token}", routes=routes)])


def _page_routes() -> list[Route]:
    """The page's files are read now, each for a route of its own. No request names a path."""

    def route(name: str, content: bytes, media_type: str) -> Route:
        async def endpoint(request: Request) -> Response:
            return Response(content, media_type=media_type)

        return Route("/" if name == "index.html" else f"/{name}", endpoint)

    return [
        route(file.name, file.read_bytes(), media_type)
        for file in (files(__package__) / "page").iterdir()
        if (media_type := MEDIA_TYPES.get(PurePath(file.name).suffix))
    ]


def _get(path: str, form: type[M], act: Callable[[M], Json | Response]) -> Route:
    return _route("GET", path, form, act)


def _post(path: str, form: type[M], act: Callable[[M], Json]) -> Route:
    return _route("POST", path, form, act)


def _route(method: str, path: str, form: type[M], act: Callable[[M], object]) -> Route:
    """`act` runs in a thread, so that a slow picture holds up no answer."""

    def respond(message: M) -> Response:
        try:
            result = act(message)
        except (InputError, OSError) as error:
            return PlainTextResponse(describe_fault(error).encode(errors="backslashreplace"), 422)
        if isinstance(result, Response):
            return result
        return Response(json.dumps(result, separators=(",", ":")), media_type="application/json")

    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(respond, await message_of(request, form))

    return Route(path, endpoint, methods=[method])


def _jpeg(content: bytes | None) -> Response:
    if content is None:
        raise HTTPException(404, "There is no such picture.")
    return Response(content, media_type="image/jpeg")
