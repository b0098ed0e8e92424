"""The quadrature rules: where theta, mu and sigma are evaluated, and with what weights."""
