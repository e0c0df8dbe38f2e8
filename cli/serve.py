"""setai app"""

import errno
import os
import socket
import threading
import warnings
import webbrowser
from typing import Annotated

from typer import Option

from ..errors import InputError
from . import options
from .console import note, progress, say, speak

LOOPBACK = ("127.0.0.1", "localhost", "::1")


def serve(
    port: Annotated[int, Option(help="0 takes any free one.", metavar="P")] = 8765,
    host: Annotated[str, Option(help="0.0.0.0 lets other machines in.", metavar="ADDRESS")] = "127.0.0.1",
    browser: Annotated[bool, Option("--open/--no-open", metavar="", help="Open a browser.")] = True,
    stages: options.Stage = None,
    language: options.Language = options.BY_LOCALE,
) -> None:
    """Start the live app."""
    speak(language)
    listener = _listening(host, port)
    os.environ |= {"SOLARA_APP": "setai.app", "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False"}
    # Solara would keep the model of a tab that lost its connection for a day.
    os.environ.setdefault("SOLARA_KERNEL_CULL_TIMEOUT", "10m")
    os.environ.setdefault("SOLARA_KERNEL_MAX_COUNT", "100")

    warnings.filterwarnings("ignore", "Cookies with samesite")  # Of embedding the page in another site.

    import uvicorn

    from ..model.extra_stages import stages_of
    from ..views.app import shell
    from ..views.app.session import Session

    Session.extra_stages, shell.first_language = stages_of(stages), language
    with progress("Starting"):
        Session().step()
    server = uvicorn.Server(uvicorn.Config("solara.server.starlette:app", log_level="warning"))
    server.config.load()
    shown = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    address = f"http://{shown}:{listener.getsockname()[1]}"
    say(f"Setai is at {address} (Ctrl-C stops it)")
    if host not in LOOPBACK:
        note("Anybody who can reach this machine can use the app. It has no login.")
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    server.run([listener])


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OverflowError as error:
        raise InputError(f"There is no port {port}. Give --port a number up to 65535.") from error
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use, perhaps by another Setai. Choose another with --port.") from error
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}. Check --host and --port.") from error
