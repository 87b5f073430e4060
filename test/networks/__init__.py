"""Random linalg networks, which test --cbm-shrink."""
