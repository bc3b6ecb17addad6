"""A separable cohort model of the ISVPA family."""
