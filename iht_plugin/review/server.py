"""Serve a review on the loopback address until Ctrl-C."""

import os
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from types import FrameType

import uvicorn

from ..errors import InputError
from .app import Export, make_app
from .guard import LOOPBACK, Guard
from .pictures import Pictures
from .session import Session

TOKEN_BYTES = 16


def listen(port: int) -> socket.socket:
    """On a free port, if it is 0."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"--port {port}: {cause}. Leave it out to get a free port.") from None
    # Connections inherit this. Without it, a reply's body waits for its head's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(
    listener: socket.socket,
    session: Session,
    pictures: Pictures,
    export: Export,
    announce: Callable[[str], None],
) -> None:
    """`announce` is told the page's address, with its token."""
    token, port = secrets.token_hex(TOKEN_BYTES), listener.getsockname()[1]
    config = uvicorn.Config(
        Guard(make_app(session, pictures, export, token), token, port),
        ws="none",
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        access_log=False,  # it would hold the token
        log_config=None,
        log_level="error",
    )

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            session.close()  # or an export that waits for tracking would hold up the end
            super().handle_exit(sig, frame)

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            pictures.close()  # or a request that waits for a far frame would hold up the end
            await super().shutdown(sockets)

    with suppress(KeyboardInterrupt):
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        Server(config).run([listener])
