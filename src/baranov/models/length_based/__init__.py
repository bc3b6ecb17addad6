"""The length-structured model of Mikheev (2003), for animals that grow by moulting."""
