"""Misreporting, after Lu, Luo and Xiao (2013)."""
