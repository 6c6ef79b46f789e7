"""The search for the births of an observed system."""
