"""The tables that one stage hands to the next, by the stage that writes them."""
