"""The yardstick for the service: the same reads and commits with pymodbus and sqlite3 alone.

python -m benchmarks.bare MODBUS_PORT GPS_PORT METERS STORE
"""

import socket
import sqlite3
import sys
import time

from pymodbus.client import ModbusTcpClient


def loop(modbus_port: int, gps_port: int, meters: int, path: str) -> None:
    client = ModbusTcpClient("127.0.0.1", port=modbus_port)
    client.connect()  # type: ignore[no-untyped-call]
    gps = socket.create_connection(("127.0.0.1", gps_port))
    db = sqlite3.connect(path)
    db.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE readings (time, meter, value); CREATE TABLE track (time, sentences)"
    )
    while sentences := gps.recv(65536):  # once a second
        now = time.time()
        rows = []
        for device in range(1, meters + 1):
            words = client.read_holding_registers(0, count=2, device_id=device).registers
            rows.append((now, device, words[0] << 16 | words[1]))
        with db:
            db.executemany("INSERT INTO readings VALUES (?, ?, ?)", rows)
            db.execute("INSERT INTO track VALUES (?, ?)", [now, sentences])


if __name__ == "__main__":
    loop(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
