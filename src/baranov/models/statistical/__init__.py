"""What `integrated` and `length_based` share: a vector of parameters, its mode and posterior."""
