"""Tracklets, and the graph whose nodes they are."""
