"""The tables of results, by the stage that writes them."""
