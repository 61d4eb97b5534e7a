"""The screens. Each view calls a service of a lower layer."""
