"""Events, rulebooks, rounding and adjustment. No Django, database or clock."""
