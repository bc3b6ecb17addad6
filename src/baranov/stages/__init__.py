"""One module a workflow rule: read inputs, call the library, write outputs."""
