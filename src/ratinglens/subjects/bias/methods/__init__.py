"""Lasting bias: whether a grade means the same in every industry and at every agency.

Both comparisons are relative. Neither shows intent, who is right, or a bias that all sides share.
"""
