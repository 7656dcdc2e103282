"""Our own format, .json, which holds any model. `schema.json` describes it."""
