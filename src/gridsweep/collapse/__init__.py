"""Voltage collapse: margins along a direction, the closest collapse point, and verdicts on outages."""
