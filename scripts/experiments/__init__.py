"""The paper's experiments. Each has the plans QUICK and FULL, and `run(plan, workspace)`."""
