"""Settings: one frozen, validated model."""
