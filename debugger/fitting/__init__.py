"""The search for edits that fit the evidence, which gates and statements share."""
