"""A shipboard logger for the corrected CII of IMO resolution MEPC.355(78).

The names in `__all__` are the Python API, which docs/api.md describes. They live in `edge_agent.api`, and are
imported when one is first used, so that the service and the commands do not load what they do not need.
"""

from typing import TYPE_CHECKING

from edge_agent.compat import finder

__version__ = "0.2.0"

__all__ = [
    "Account",
    "AgentError",
    "InputError",
    "Result",
    "Settings",
    "ShipStore",
    "Totals",
    "calculate",
    "load_settings",
    "open_store",
    "status_json",
    "verify_report",
]

if TYPE_CHECKING:
    from edge_agent.api import (
        Account,
        AgentError,
        InputError,
        Result,
        Settings,
        ShipStore,
        Totals,
        calculate,
        load_settings,
        open_store,
        status_json,
        verify_report,
    )
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from edge_agent import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


finder.install()
