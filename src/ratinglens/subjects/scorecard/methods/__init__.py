"""The tables and tests that a validator files: static pools, exits, discrimination, calibration and the scorecard."""
