"""What helps to defend a result: explanations, other rules, properties, and the game's worths."""
