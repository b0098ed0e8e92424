"""Berry's model and EXNEX by numerical integration. `integration.py` takes the steps in order.

The subscripts are those of docs/algorithms.md:

    j  a point of the lattice: a value of theta
    k  a node: a pair (mu, sigma)
    d  a dataset: a distinct pair of a cohort's data and its benchmark
    g  a group: cohorts that share mu and sigma
    q  a distinct posterior of a cohort
"""
