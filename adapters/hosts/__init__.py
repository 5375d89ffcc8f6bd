"""The live tracker in the shape that other libraries expect. docs/hosts.md shows each swap."""
