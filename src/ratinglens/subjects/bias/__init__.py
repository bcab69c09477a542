"""Lasting bias: does a grade mean the same in every industry and at every agency?"""
