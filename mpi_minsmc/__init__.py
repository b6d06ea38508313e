"""Minimum cost submodular cover under MPI."""
