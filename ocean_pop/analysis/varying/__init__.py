"""Running many variants of a case, and what can be learnt from them."""
