"""Stage 6: rows become actions, snapshots or a sample, with defaults, exits and changes of scale."""
