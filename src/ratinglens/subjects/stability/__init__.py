"""Stability and accuracy: how much do the ratings move, and how well do they rank defaults?"""
