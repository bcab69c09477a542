"""Annual macro series and the business cycle."""
