"""Stratified swept-area surveys."""
