"""Feedback: can the ratings trigger their own downgrade?"""
