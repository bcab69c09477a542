"""The link of migration with the economy, the index Z, and the regressions of Hua and Jacobsen (2020)."""
