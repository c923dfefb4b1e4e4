"""Joint replenishment: Snyder and Shen's Fundamentals of Supply Chain Theory, by way of stockpyl.

Three items share the fixed cost of an order, and each joins every k-th order. `tradelot orders`
solves this problem for real items.
"""

from tradelot import formulations as f

LINE_COSTS, HOLDING_COSTS = (120, 840, 300), (160, 20, 50)  # each item sells one unit a year


class JointReplenishment(f.Formulation):
    """`cycle` is the time between orders, and each multiple a whole number."""

    order_cost: f.Positive = f.described("K", "the shared cost of an order", 600)

    def formulate(self, model):
        cycle = f.add_cycle(model, self, start=3)
        lines = holding = 0
        for item, (line_cost, rate) in enumerate(zip(LINE_COSTS, HOLDING_COSTS, strict=True), 1):
            multiple = f.add_decision(model, self, f"multiple_{item}", 1, 10, integer=True)
            lines += line_cost / multiple
            holding += rate * f.Stock(multiple * cycle, demand=1).held() / multiple
        f.add_cost(model, {"ordering": self.order_cost, "lines": lines, "holding": holding})
