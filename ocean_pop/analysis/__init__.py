"""What is made of results: comparisons, reports, exports, steady states, sensitivities and fits."""
