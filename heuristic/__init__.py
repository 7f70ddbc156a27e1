"""HAGA_ELS in numba, as published and with a stronger elite search."""
