"""The route formulation: set partitioning over whole routes. docs/exact.md explains it."""
