"""Projection: what would a scenario do to the book?"""
