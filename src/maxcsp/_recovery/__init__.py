"""Finds the choices, terms, soft rules, tasks and routes behind a model of Booleans and linear constraints."""
