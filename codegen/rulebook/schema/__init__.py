"""The shape of a rule file. The descriptions here are what an editor shows, through the JSON Schema."""
