"""What is known of places, with no link ashore: the coastline, ports and ice charts."""
