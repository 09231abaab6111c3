"""From a pair to the rows and superclumps of each sweep."""
