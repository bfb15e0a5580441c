"""A channel is one meter under one set of settings. Editing ship.toml begins new channels from that moment,
so readings already stored keep the unit, scale, role and fuel that they were taken with.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from sqlite_utils import Database

from edge_agent.config.fields import squeezed
from edge_agent.config.instruments import Meter

MAX_TIME = 2**62
# Settings that judge readings without changing their meaning. Correcting one corrects the past as well.
JUDGING = ("max_per_hour", "wraps_at", "resets")


@dataclass(frozen=True)
class Channel:
    id: int
    lineage: int  # the same for all channels of one meter
    since: int | None  # None for the meters that the store began with
    until: int | None
    meter: Meter

    def covers(self, time: int) -> bool:
        return (self.since is None or self.since <= time) and (self.until is None or time < self.until)


def stored_channels(db: Database) -> list[Channel]:
    rows = db.table("channels").rows_where(order_by="id")
    return [Channel(meter=Meter.model_validate_json(row.pop("meter")), **row) for row in rows]


def save_channels(db: Database, channels: Sequence[Channel]) -> None:
    rows = [vars(c) | {"meter": c.meter.model_dump_json(by_alias=True, exclude_none=True)} for c in channels]
    db.table("channels").insert_all(rows, replace=True)


def planned_channels(
    stored: Sequence[Channel],
    meters: Sequence[Meter],
    now: int,
    is_used: Callable[[Channel], bool],
    was_misread: Callable[[Channel, Meter], bool] = lambda channel, meter: False,
) -> list[Channel]:
    """All channels, once `meters` are the settings from `now` on.

    `was_misread` says whether a channel's values show that it was of that meter's kind all along.
    """
    channels = {channel.id: channel for channel in stored}
    # A channel keeps the register that a profile came to, so that it outlives the profile's file.
    meters = [meter.model_copy(update={"profile": None, "scale": None}) for meter in meters]
    pairs = _recognised(stored, meters)
    for channel in stored:
        if channel.until is None and channel not in pairs.values():
            channels[channel.id] = replace(
                channel, until=now if is_used(channel) else channel.since or -MAX_TIME
            )
    began = any(is_used(channel) for channel in stored) if len(pairs) < len(meters) else True
    for meter in meters:
        old, number = pairs.get(meter.name), max(channels, default=0) + 1
        if old is None:
            channels[number] = Channel(number, number, now if began else None, None, meter)
        elif old.until is not None:
            channels[number] = Channel(number, old.lineage, now, None, meter)
        elif old.meter == meter:
            continue
        elif (
            _only_judges_anew(old.meter, meter)
            or not is_used(old)
            or (_only_reads_anew(old.meter, meter) and was_misread(old, meter))
        ):
            channels[old.id] = replace(old, meter=meter)
        else:
            channels[old.id] = replace(old, until=now)
            channels[number] = Channel(number, old.lineage, now, None, meter)
    return list(channels.values())


def corrected(channels: Sequence[Channel], is_emptied: Callable[[Channel], bool]) -> list[Channel]:
    """Settings whose readings were all voided give way to their successors, for the import that follows."""
    result, later = [], dict[int, Channel]()
    for channel in reversed(channels):
        if following := later.get(channel.lineage):
            meter = following.meter.model_copy(update={"name": channel.meter.name})
            if meter != channel.meter and is_emptied(channel):
                channel = replace(channel, meter=meter)
        later[channel.lineage] = channel
        result.append(channel)
    return result[::-1]


def _only_judges_anew(old: Meter, new: Meter) -> bool:
    # A lower limit is for the future only: it would turn readings that were good into gaps.
    same = old.model_copy(update={key: getattr(new, key) for key in (*JUDGING, "formerly", "covers")}) == new
    return same and new.max_per_hour >= old.max_per_hour


def reads_alike(one: Meter, other: Meter) -> bool:
    """Whether both are rates, both count up, or both count down."""
    return (one.is_rate, bool(one.counts_down)) == (other.is_rate, bool(other.counts_down))


def _only_reads_anew(old: Meter, new: Meter) -> bool:
    same = old.model_copy(update={key: getattr(new, key) for key in (*JUDGING, "unit", "counts_down")}) == new
    return same and old.counted_unit == new.counted_unit and not reads_alike(old, new)


def address(meter: Meter) -> tuple[object, ...] | None:
    register = meter.counter
    return (meter.bus, meter.device_id, register.function, register.address) if register else None


def _recognised(stored: Sequence[Channel], meters: Sequence[Meter]) -> dict[str, Channel]:
    """The latest channel of each meter that the store knows: by name, by former name, by address, or else as
    one that leaves ship.toml while another comes that differs in nothing but the name.
    """
    free = list({channel.lineage: channel for channel in stored}.values())
    free.sort(key=lambda channel: -(MAX_TIME if channel.until is None else channel.until))
    pairs: dict[str, Channel] = {}
    tests: tuple[Callable[[Meter, Meter], bool], ...] = (
        lambda old, new: squeezed(old.name) == squeezed(new.name),
        lambda old, new: squeezed(old.name) == squeezed(new.formerly or ""),
        lambda old, new: address(old) is not None and address(old) == address(new),
    )
    for is_same in tests:
        for meter in meters:
            found = next((channel for channel in free if is_same(channel.meter, meter)), None)
            if found and meter.name not in pairs:
                pairs[meter.name] = found
                free.remove(found)
    for meter in meters:
        for channel in free:
            if channel.until is None and meter.name not in pairs and _is_renamed(channel.meter, meter):
                pairs[meter.name] = channel
                free.remove(channel)
                break
    return pairs


def _is_renamed(old: Meter, new: Meter) -> bool:
    return (
        old.model_copy(update={key: getattr(new, key) for key in ("name", "formerly", "returns_to", "minus")})
        == new
    )


def channel_at(channels: Sequence[Channel], name: str, time: int) -> Channel | None:
    """The channel that a reading or an entry for the meter `name` belongs to, under any name it has had."""
    wanted = squeezed(name)
    named = [channel for channel in channels if squeezed(channel.meter.name) == wanted]
    if not named:
        return None
    lineage = next((channel for channel in named if channel.covers(time)), named[-1]).lineage
    own = [channel for channel in channels if channel.lineage == lineage]
    return next((channel for channel in own if channel.until is None or time < channel.until), own[-1])
