"""Compilation, pointers and vectors: the only code that knows LLVM."""
