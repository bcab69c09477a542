"""Stability and accuracy, after Hua and Jacobsen (2020)."""
