"""Reading rating and macro files as people have them."""
