"""Signing in and out, and the accounts."""

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlite_utils import Database

from edge_agent.errors import InputError
from edge_agent.logbook import users
from edge_agent.logbook.users import ANYONE, MASTER_ONLY, User, UserRole
from edge_agent.store.tables import meta
from edge_agent.web.access import SESSION_COOKIE, Denied, proven
from edge_agent.web.context import bridge, now, reading, writing
from edge_agent.web.fields import Field
from edge_agent.web.forms import Form, Typed, serve
from edge_agent.web.guard import may_read, own_path, set_cookie

_EVENTS = 20
_ROLE = Field(
    "role", "Role", "buttons", True, choices=tuple((r.value, r.value.capitalize()) for r in UserRole)
)
_STATE = Field("state", "Account", "buttons", True, choices=(("active", "Active"), ("disabled", "Disabled")))
_LENGTH = f"At least {users.SHORTEST_SECRET} digits or other characters."

routes = Blueprint("crew", __name__)


@routes.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    target, status = own_path(request.args.get("next", "/")), 200
    form = Form("Sign in", [], ANYONE, "Sign in", target, values={"who": request.form.get("who", "")})
    if request.method == "POST":
        try:
            user = proven(request.form.get("who", ""), request.form.get("pin", ""))
        except Denied as refusal:
            form.refuse(str(refusal), refusal.field)
            status = refusal.status
        else:
            bridge().sessions.end(request.cookies.get(SESSION_COOKIE, ""))
            response = Response(status=303, headers={"Location": target})
            set_cookie(response, SESSION_COOKIE, bridge().sessions.begin(user))
            return response
    with reading() as db:
        names = [user.name for user in users.all_users(db) if user.active]
    # From the network, even the names are for those who have signed in.
    signers = names if may_read() or not names else None
    return render_template("sign_in.html", form=form, signers=signers), status


@routes.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    bridge().sessions.end(request.cookies.get(SESSION_COOKIE, ""))
    response = redirect(url_for("watch.watch"), 303)
    response.delete_cookie(SESSION_COOKIE)
    return response


@routes.get("/crew")
def crew() -> str:
    with reading() as db:
        events = [event for kind in ("account", "sign-in") for event in meta.events(db, kind, limit=_EVENTS)]
        accounts = users.all_users(db)
    return render_template("crew.html", accounts=accounts, events=sorted(events, key=lambda e: -e.time))


@routes.route("/crew/add", methods=["GET", "POST"])
def add() -> ResponseReturnValue:
    name = Field("name", "Name", required=True, hint="As it should stand in the log. One account a person.")
    form = Form("Add an account", [name, _ROLE, *_pin_twice(True)], MASTER_ONLY, "Add", url_for("crew.crew"))

    def act(typed: Typed, master: User) -> str:
        with writing() as db:
            users.add_user(db, typed["name"], typed["role"], _new_pin(typed), now(), master.name)
        return url_for("crew.crew", done="saved")

    return serve(form, act)


@routes.route("/crew/change", methods=["GET", "POST"])
def change() -> ResponseReturnValue:
    with reading() as db:
        user = users.find_user(db, request.args.get("name", "")) or abort(404, "There is no such account.")
    lead = (
        "An account is never removed, since its name stands in the log. Disable it when its holder signs off."
    )
    form = Form(
        user.name, [_ROLE, _STATE, *_pin_twice(False)], MASTER_ONLY, "Save", url_for("crew.crew"), lead
    )
    form.values = {"role": user.role.value, "state": "active" if user.active else "disabled"}

    def act(typed: Typed, master: User) -> str:
        with writing() as db:
            users.set_role(db, user.name, typed["role"], now(), master.name)
            users.set_active(db, user.name, typed["state"] == "active", now(), master.name)
            if pin := _new_pin(typed):
                users.set_secret(db, user.name, pin, now(), master.name)
            _keep_a_master(db)
        return url_for("crew.crew", done="saved")

    return serve(form, act)


@routes.route("/crew/pin", methods=["GET", "POST"])
def own_pin() -> ResponseReturnValue:
    lead = "Sign with the PIN that you have now. If it is forgotten, the master can set a new one."
    form = Form("Change your PIN", _pin_twice(True), ANYONE, "Change", url_for("crew.crew"), lead)

    def act(typed: Typed, user: User) -> str:
        if not request.form.get("pin"):  # a sign-in left open must not be enough to take an account over
            raise Denied("Type the PIN that you have now.", "pin")
        with writing() as db:
            users.set_secret(db, user.name, _new_pin(typed), now(), user.name)
        return url_for("crew.crew", done="saved")

    return serve(form, act, always_pin=True)


def _pin_twice(required: bool) -> list[Field]:
    return [
        Field("secret", "New PIN", "secret", required, hint=_LENGTH, blank="" if required else "Unchanged"),
        Field("again", "New PIN again", "secret", required),
    ]


def _new_pin(typed: Typed) -> str:
    if typed["secret"] != typed["again"]:
        raise InputError("The two PINs differ. Type both again.", "again")
    return str(typed["secret"] or "")


def _keep_a_master(db: Database) -> None:
    if not any(user.active and user.role is UserRole.MASTER for user in users.all_users(db)):
        raise InputError("That would leave the ship without a master's account. Add the new master first.")
