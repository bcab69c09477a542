"""Find the packages, which pyproject.toml cannot do for the four folders that stand outside src. It has the rest."""

from setuptools import find_packages, setup

TOP_LEVEL = [f"ratinglens.{folder}" for folder in ("deployments", "expectations", "flows", "tasks")]

setup(packages=sorted({*find_packages("src"), *TOP_LEVEL}))
