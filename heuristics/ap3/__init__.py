"""Heuristics for AP3.

They see finite, penalised costs. A solution is `partners`, two permutations: first item i is in
the triple (i, partners[0, i], partners[1, i]).
"""
