"""Drawing realistic shapes from a clustered population, and judging them."""
