"""Ports and the lanes between them. They look right on a chart, and are not for navigation."""

from dataclasses import dataclass

from simulators.earth import Place

Lane = tuple[Place, ...]


@dataclass(frozen=True, slots=True)
class Port:
    code: str | None  # UN/LOCODE; none offshore
    name: str
    fairway: Lane  # from the berth to the pilot station
    roads: Place  # the anchorage, a short passage further out


ROTTERDAM = Port("NLRTM", "Rotterdam", ((51.982, 4.09), (52.0, 4.04), (52.02, 3.90)), (52.12, 3.55))
GDANSK = Port("PLGDN", "Gdansk", ((54.39, 18.725), (54.42, 18.79), (54.48, 18.92)), (54.68, 19.05))
HELSINKI = Port("FIHEL", "Helsinki", ((60.205, 25.20), (60.15, 25.24), (60.05, 25.20)), (59.90, 25.00))
KOTKA = Port("FIKTK", "Kotka", ((60.41, 26.90), (60.335, 26.79), (60.24, 26.53)), (60.08, 26.15))
ALGECIRAS = Port("ESALG", "Algeciras", ((36.135, -5.42), (36.10, -5.39), (36.03, -5.38)), (35.94, -5.75))
LAS_PALMAS = Port("ESLPA", "Las Palmas", ((28.13, -15.41), (28.10, -15.39), (28.13, -15.30)), (28.35, -15.10))
AGADIR = Port("MAAGA", "Agadir", ((30.42, -9.645), (30.39, -9.66), (30.37, -9.76)), (30.38, -10.10))
GALVESTON = Port("USGLS", "Galveston", ((29.345, -94.77), (29.345, -94.69), (29.27, -94.60)), (29.05, -94.40))
PASCAGOULA = Port("USPGL", "Pascagoula", ((30.32, -88.51), (30.22, -88.51), (30.12, -88.56)), (29.85, -88.45))
COVENAS = Port("COCVE", "Covenas", ((9.52, -75.79), (9.53, -75.84), (9.56, -75.94)), (9.70, -76.25))
COATZACOALCOS = Port(
    "MXCOA", "Coatzacoalcos", ((18.17, -94.41), (18.21, -94.42), (18.3, -94.42)), (18.6, -94.35)
)
GALVESTON_OFFSHORE = Port(
    None, "Galveston lightering area", ((28.45, -94.55), (28.49, -94.52)), (28.65, -94.30)
)
CAMPECHE_OFFSHORE = Port(
    None, "Campeche lightering area", ((19.00, -93.60), (19.04, -93.58)), (19.30, -93.55)
)
HAMMERFEST = Port("NOHFT", "Hammerfest", ((70.695, 23.57), (70.74, 23.60), (70.85, 23.72)), (71.05, 23.40))
SINES = Port("PTSIE", "Sines", ((37.93, -8.86), (37.91, -8.90), (37.92, -9.02)), (38.05, -9.35))

_NORTH_SEA = ((52.9, 4.1), (53.7, 4.7), (55.4, 6.2), (57.1, 8.0), (57.88, 10.3), (57.82, 11.0))
_DANISH_STRAITS = (
    *((57.40, 11.45), (56.78, 11.92), (56.30, 11.30), (55.95, 10.90), (55.62, 10.78), (55.35, 11.03)),
    *((55.07, 11.05), (54.68, 10.83), (54.56, 11.30), (54.42, 11.85), (54.45, 12.17), (54.78, 12.70)),
)
_TO_THE_BALTIC = (*_NORTH_SEA, *_DANISH_STRAITS, (54.90, 13.60))
_GULF_OF_FINLAND = ((58.60, 20.70), (59.15, 21.60), (59.48, 22.70), (59.68, 23.90))
_YUCATAN_CHANNEL = ((21.7, -85.9), (19.3, -82.9), (16.6, -79.2), (13.0, -77.7))
_OFF_NORWAY = ((71.15, 21.5), (70.4, 17.5), (68.6, 12.5), (65.5, 8.0), (62.4, 3.9))

# The waypoints between two ports' roads. Each lane is sailed both ways.
_LANES: dict[tuple[Port, Port], Lane] = {
    (ROTTERDAM, GDANSK): (*_TO_THE_BALTIC, (54.75, 15.1), (55.10, 17.0), (55.00, 18.6)),
    (GDANSK, HELSINKI): ((56.00, 19.40), (57.40, 20.10), *_GULF_OF_FINLAND),
    (HELSINKI, KOTKA): (),
    (ROTTERDAM, KOTKA): (
        *(*_TO_THE_BALTIC, (55.35, 14.45), (55.95, 16.6), (56.65, 18.6), (57.50, 19.8)),
        *(*_GULF_OF_FINLAND, (59.88, 25.1)),
    ),
    (ALGECIRAS, LAS_PALMAS): ((35.85, -6.3), (33.6, -9.9), (31.4, -12.6), (29.5, -14.4)),
    (LAS_PALMAS, AGADIR): ((29.55, -14.0), (29.75, -13.1)),
    (ALGECIRAS, AGADIR): ((35.85, -6.3), (33.5, -8.9), (32.6, -9.7), (31.3, -10.2)),
    (GALVESTON, COVENAS): ((27.6, -92.8), (24.6, -88.8), *_YUCATAN_CHANNEL),
    (PASCAGOULA, COVENAS): ((28.8, -87.9), (25.2, -86.8), *_YUCATAN_CHANNEL),
    (PASCAGOULA, GALVESTON_OFFSHORE): ((28.8, -88.6), (28.2, -89.8), (28.1, -92.5)),
    (PASCAGOULA, COATZACOALCOS): ((28.7, -88.5), (25.5, -90.8), (22.2, -93.0)),
    (PASCAGOULA, CAMPECHE_OFFSHORE): ((28.7, -88.5), (25.5, -90.8), (22.2, -93.0)),
    (GALVESTON, GALVESTON_OFFSHORE): (),
    (GALVESTON, COATZACOALCOS): ((25.5, -94.3), (22.0, -94.3)),
    (GALVESTON, CAMPECHE_OFFSHORE): ((25.5, -94.1), (22.3, -93.8)),
    (HAMMERFEST, ROTTERDAM): (*_OFF_NORWAY, (59.0, 3.4), (55.6, 3.6), (53.0, 3.3)),
    (HAMMERFEST, SINES): (
        *(*_OFF_NORWAY[:3], (65.8, 5.5), (62.9, -0.5), (60.0, -5.8), (57.6, -9.8), (54.0, -11.4)),
        *((50.5, -11.5), (46.8, -10.9), (43.0, -10.3), (38.9, -10.0)),
    ),
}


def lane(origin: Port, destination: Port) -> Lane:
    """From one port's pilot station to the other's roads."""
    if (origin, destination) in _LANES:
        waypoints = _LANES[origin, destination]
    else:
        waypoints = _LANES[destination, origin][::-1]
    return (origin.fairway[-1], origin.roads, *waypoints, destination.roads)
