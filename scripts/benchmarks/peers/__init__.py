"""Other ways to fill an atlas, written to be as fast as their libraries allow."""
