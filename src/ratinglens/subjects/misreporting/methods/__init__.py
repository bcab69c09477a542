"""Misreporting, after Lu, Luo and Xiao (2013), "Subjective or Objective?".

A triple is an issuer's reported group before, now and after. From a K×K×K table of triples, for K groups, the model
recovers how often each true group is reported as each other one. Numbered equations and assumptions are the paper's.

Arrays come in stacks, written (n, …): entry 0 is the sample, and the others are its bootstrap draws. A matrix runs
from row to column, best group first, which is the paper's transposed.

Read `estimate` first. It labels what `total` and `split` find with the kernels in `likelihood` and `closed_form`.
The test for inflation is not the paper's, and needs none of these: `inflation` labels what `round_trips` finds.
"""
