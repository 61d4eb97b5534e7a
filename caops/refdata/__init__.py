"""Markets, shares, products, series and prices."""
