"""The insides of `eccbench.toolkit.polar`.

`steps` flattens the walk through a code's tree into a list, and `kernel` runs that list on sixteen lanes. A lane is a
path: a vector holds sixteen frames without a list, two with lists of 8, and a part of one with a list past 16.
In fixed point, `integer_nodes` replaces some of the steps, and `integer_kernel` is a faster way for a single path.
"""
