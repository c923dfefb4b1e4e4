"""Many items that share a budget, a warehouse or another resource, solved by branch and price.

`planning.py` is the entry, and `branch_and_price.py` has the formulation and the method.
"""
