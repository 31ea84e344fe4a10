"""The structural equation model: its syntax, its default form and its fit."""
