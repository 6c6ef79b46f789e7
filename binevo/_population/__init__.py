"""Running the rows of a table of births, keeping their lives, and asking questions of them."""
