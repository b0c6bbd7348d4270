"""The search that takes any shop and objective, as it only calls the evaluator and the operators."""
