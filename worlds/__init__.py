"""Simulated books with a known truth, and what is measured on them. The tests and the studies both import these."""
