"""The builder of the null tables that skmic ships. It uses the package's private parts."""
