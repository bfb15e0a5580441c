"""The threads that tell someone of an alarm, where [alarm] in ship.toml asks for them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from edge_agent.errors import AgentError
from edge_agent.ledger.account import Account
from edge_agent.monitoring import alarms_of
from edge_agent.service.alarm_command import AlarmCommand
from edge_agent.service.logger import Logger
from edge_agent.service.supervision import Worker
from edge_agent.store.live import Alert, Live
from edge_agent.store.locks import beside
from edge_agent.times import MINUTE

Beat = Callable[[], None]
_FIGURES_SECONDS, _RETRY_SECONDS = 2.0, 5.0


class Telling:
    """`heartbeat` is counted up by the service's main loop, so that it stops when that does."""

    def __init__(self, logger: Logger, live: Callable[[], Live], account: Callable[[], Account]) -> None:
        table, shared = logger.settings.alarm, (logger.monotonic, logger.journal, 5 * MINUTE, False)
        self.heartbeat = 0
        self.workers: list[Worker] = []
        self.command: AlarmCommand | None = None
        self._live, self._account, self._address = live, account, table.modbus_address if table else None
        self._figures: list[int] | None = None
        self._modbus_fault = ""
        if table and table.command:
            folder, memory = logger.settings.path.absolute().parent, beside(logger.store.path, ".alarms")
            self.command = AlarmCommand(table.command, folder, logger.journal, memory, logger.monotonic)
            self.workers.append(Worker("the alarm command", self._run_command, *shared))
        if self._address:
            self.workers.append(Worker("the alarm registers", self._serve, *shared))
            self.workers.append(Worker("the alarm registers' figures", self._renew_figures, *shared))

    def alerts(self) -> Iterator[Alert]:
        if self.command and self.command.failure:
            text = f"The alarm command failed, so nobody may have been told. {self.command.failure}"
            yield Alert("alarm-command", text, "Check command under [alarm] in ship.toml.")
        if self._modbus_fault:
            text = f"The alarm registers cannot be served: {self._modbus_fault}."
            yield Alert("alarm-registers", text, "Check modbus_listen under [alarm] in ship.toml.", True)

    def _run_command(self, stop: threading.Event, beat: Beat) -> None:
        while self.command and not stop.wait(1.0):
            beat()
            self.command.tell(alarms_of(self._live()))

    def _serve(self, stop: threading.Event, beat: Beat) -> None:
        from edge_agent.service import alarm_registers  # pymodbus's server is loaded only where it is wanted

        def words() -> list[int]:
            figures = self._figures or alarm_registers.figure_words(None)
            alarms = alarm_registers.alarm_word(self._live())
            is_sound = figures[-1] and not alarms & alarm_registers.STORE_IS_LOST
            return [self.heartbeat % 0x10000, alarms, *figures[:-1], int(is_sound), 1]

        def listening() -> None:
            self._modbus_fault = ""
            beat()

        while self._address and not stop.is_set():
            try:
                alarm_registers.serve_registers(self._address, words, stop, listening)
            except OSError as error:
                self._modbus_fault = str(error)
                beat()
                stop.wait(_RETRY_SECONDS)

    def _renew_figures(self, stop: threading.Event, beat: Beat) -> None:
        from edge_agent.service.alarm_registers import figure_words

        while not stop.is_set():
            beat()
            figures = None
            with suppress(AgentError):
                figures = figure_words(self._account())
            self._figures = figures
            stop.wait(_FIGURES_SECONDS)
