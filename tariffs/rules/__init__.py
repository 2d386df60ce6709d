"""Base rates from risk statistics, and quotes priced on a tariff book."""
