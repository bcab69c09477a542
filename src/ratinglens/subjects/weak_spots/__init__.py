"""Weak spots: where are a bank's ratings wrong, overridden or out of date?"""
