"""Seeded everyday scenes, and their judge. They share no code with the training simulator."""
