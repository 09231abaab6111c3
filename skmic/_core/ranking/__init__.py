"""From a column to its ranks, or to its table of counts with the target.

Against a target of up to 64 values, a feature of up to 32 is counted in place: whole numbers in a
row-major array many features at a time, and others by hashing their bits. A sparse feature is
counted from its stored entries and the class totals.
"""
