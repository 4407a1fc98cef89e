"""What to buy: the best of many designs that meets the constraints."""
