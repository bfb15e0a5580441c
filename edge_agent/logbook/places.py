"""The entry in which the crew says what a place is."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field

from edge_agent.config.fields import Name
from edge_agent.errors import InputError
from edge_agent.geo.ports import Port, as_locode, port_of_locode, ports_near
from edge_agent.logbook.entries import Entry
from edge_agent.logbook.inputs import AT_OR_NOW, Command, Input
from edge_agent.logbook.users import DECK
from edge_agent.nav.position import Position, format_position

if TYPE_CHECKING:
    from edge_agent.logbook.checks import CheckContext

_FURTHEST_NM = 150.0


class PlaceChoice(Entry):
    """The port that the ship lay in at this time, or that the place is no berth. It is remembered for the place."""

    kind = "place"
    label = "Port or anchorage"
    roles = DECK
    lead = "Where the ship lay at this time. Your choice is remembered for that place."
    command = Command("port", "The name of the port that the ship lay in. It is remembered for that place.")
    inputs = (
        Input("name", "Port", cli="--name", help="Its name; by default that of the UN/LOCODE."),
        Input(
            "locode", "UN/LOCODE", hint="Five letters, such as NLRTM.", cli="--locode", help="As in NLRTM."
        ),
        Input(
            "anchorage",
            "This place is no berth: an anchorage, a lock or a waiting place",
            "switch",
            cli="--anchorage",
            help="The place is no berth, so a stop there ends no voyage.",
        ),
        replace(AT_OR_NOW, label="The ship was there at", help="A time when she lay there; by default now."),
    )
    back_page = "voyages"
    cuts_timeline = False

    name: Name | None = None
    locode: Name | None = None
    anchorage: bool = False
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None  # from the track, when it is stored
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else Position(self.lat, self.lon)

    @property
    def port(self) -> Port | None:
        return Port(self.name, self.locode) if self.name else None

    def resolved(self, context: "CheckContext") -> Self:
        from edge_agent.logbook.positions import Track

        locode = as_locode((self.locode or "").upper())
        if self.locode and not locode:
            raise InputError(f'"{self.locode}" is no UN/LOCODE. Give five letters, such as NLRTM.', "locode")
        listed = port_of_locode(locode) if locode and not self.name else None
        name = self.name or (listed.name if listed else locode)
        if not name and not self.anchorage:
            raise InputError(
                "Give the port's name or its UN/LOCODE, or say that the place is no berth.", "name"
            )
        place = Track(context.db, context.settings, self.time, self.time).resting_place(self.time)
        if place is None:
            raise InputError(
                "The track does not show the ship at rest then. Give a time when she lay there.", "time"
            )
        if listed and listed not in (near.port for near in ports_near(place, _FURTHEST_NM)):
            raise InputError(
                f"{locode} is {listed.name}, which is far from there. Check the code, or give the name too.",
                "locode",
            )
        return self.model_copy(update={"name": name, "locode": locode, "lat": place.lat, "lon": place.lon})

    def summary(self) -> str:
        code = f" ({self.locode})" if self.locode and self.locode != self.name else ""
        port = f"{self.name}{code}"
        what = (f"no berth, off {port}" if self.name else "no berth") if self.anchorage else port
        return f"{format_position(self.position) if self.position else 'This place'} is {what}"
