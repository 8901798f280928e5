"""Tables in memory: checking what the caller has, and `BooleanMatrix`."""
