"""What knows the data frame libraries: reading their columns, and handing some back."""
