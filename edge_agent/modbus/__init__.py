"""Reading meters over Modbus: requests, replies, decoding and polling."""
