"""Modbus buses, register decoding and the cleaning of counters."""
