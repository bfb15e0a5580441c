"""The report's files in DNV's Operational Vessel Data (OVD) format."""
