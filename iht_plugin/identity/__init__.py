"""Identities over the whole clip, decided once the sweeps have linked it."""
