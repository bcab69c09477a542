"""The credit cycle: its link with the economy, its index Z, and migration under a scenario."""
