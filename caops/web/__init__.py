"""The screens. Each view makes one call down."""
