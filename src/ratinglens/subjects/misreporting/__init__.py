"""Misreporting: are issuers shown for a while in a better grade than they belong in?"""
