"""One order for each supplier: the joint replenishment problem, solved by branch and price.

`supplier_job.py` is the entry, `problem.py` has the formulation, and `cycle_search.py` the method.
"""
