"""Running the methods, and checking them against one another."""
