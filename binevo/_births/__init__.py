"""Tables of births: reading those of users and of other programs, and drawing them."""
