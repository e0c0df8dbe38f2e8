"""The live app. Start it with `setai app`, or with `solara run app.py`."""

import solara
import solara.server.settings as server

from setai.views.app.shell import Shell

# A classroom may have no network. Solara would send telemetry and, in development, load a page of its own site.
server.telemetry.mixpanel_enable = False
server.main.mode = "production"
server.theme.show_banner = False
server.theme.loader = "plain"
server.theme.title = "Setai"


@solara.component
def Page() -> None:
    Shell()
