"""What every request must pass, and what every answer carries. docs/pages.md gives the reasons."""

import hmac
import ipaddress
import re
import secrets
import socket
from urllib.parse import urlsplit

from flask import Response, abort, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from edge_agent.config.links import is_loopback
from edge_agent.config.settings import WebTable
from edge_agent.web.access import Denied, proven, signed_in
from edge_agent.web.context import bridge

CSRF_COOKIE = "edge_csrf"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_OPEN_TO_ALL = ("static", "frame.font", "api.healthz", "crew.sign_in")


def check_request() -> ResponseReturnValue | None:
    web = bridge().settings.web
    if not _is_our_host(request.headers.get("Host", ""), web):
        refusal = "The service does not answer to that name. Use its address, or add the name to hosts under [web].\n"
        return Response(refusal, 421, mimetype="text/plain")
    is_own_monitor = request.endpoint == "api.health" and is_loopback(request.remote_addr or "")
    if (
        not may_read()
        and request.endpoint not in _OPEN_TO_ALL
        and not is_own_monitor
        and (challenge := _challenge())
    ):
        return challenge
    if request.method == "POST":
        refuse_other_sites()
        sent, kept = request.form.get("csrf", ""), request.cookies.get(CSRF_COOKIE, "")
        if not kept or not hmac.compare_digest(sent.encode(errors="replace"), kept.encode(errors="replace")):
            abort(
                403, "The form is out of date, or cookies are off. Nothing was stored. Open the page again."
            )
    return None


def may_read() -> bool:
    return bridge().settings.web.on_loopback or signed_in() is not None


def refuse_other_sites() -> None:
    """Another port of this machine shares our cookies, so the cookie alone would not tell."""
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site", "none")
    is_foreign = origin is not None and origin.partition("://")[2].lower() != request.headers["Host"].lower()
    if is_foreign or site not in ("same-origin", "none"):
        abort(
            403, "That request came from another site. Nothing was done. Open the page here, and try again."
        )


def csrf_token() -> str:
    """The same value goes in a cookie and in each form. It outlives a restart, and so does a half-filled form."""
    kept = request.cookies.get(CSRF_COOKIE, "")
    return (
        kept if re.fullmatch("[0-9a-f]{32}", kept) else str(g.setdefault("new_csrf", secrets.token_hex(16)))
    )


def set_cookie(response: Response, name: str, value: str) -> None:
    # The fallback on loopback has no TLS, where the certificate is what failed.
    is_tls = bridge().settings.web.tls_certificate is not None and "edge_agent.plain" not in request.environ
    response.set_cookie(name, value, httponly=True, samesite="Lax", secure=is_tls)


def finish_response(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if "new_csrf" in g:
        set_cookie(response, CSRF_COOKIE, g.new_csrf)
    return response


def own_path(wanted: str) -> str:
    """`wanted` if it is a page of ours, so that a link cannot lead elsewhere after a sign-in."""
    return wanted if re.fullmatch(r"/(?![/\\])[!-\[\]-~]*", wanted) else "/"


def _challenge() -> ResponseReturnValue | None:
    if request.path.startswith("/api/"):
        given = request.authorization
        message, status = "Sign in, or give a name and PIN by HTTP Basic authentication.", 401
        if given and given.type == "basic":
            try:
                proven(given.username or "", given.password or "")
            except Denied as refusal:
                message, status = str(refusal), 429 if refusal.status == 429 else 401
            else:
                return None
        return {"error": message}, status, {"WWW-Authenticate": 'Basic realm="edge-agent", charset="UTF-8"'}
    wanted = request.path + (f"?{request.query_string.decode('latin-1')}" if request.query_string else "")
    return redirect(url_for("crew.sign_in", next=own_path(wanted)), 303)


def _is_our_host(header: str, web: WebTable) -> bool:
    """A name that we do not know may be another site's, pointed at this address. A bare address cannot be."""
    host = _hostname(header)
    if not host or not re.fullmatch(r"[\w.:\[\]-]+", header, re.ASCII):
        return False
    if is_loopback(host) or host in map(_hostname, (web.listen, *web.hosts)):
        return True
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return not web.on_loopback and host == socket.gethostname().lower()
    return not web.on_loopback


def _hostname(text: str) -> str:
    try:
        return (urlsplit(f"//{text}").hostname or "").removesuffix(".")
    except ValueError:
        return ""
