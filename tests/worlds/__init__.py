"""Simulated books with a known truth, for the tests and the studies. The product ships none of them."""
