"""From rows, mappings or graphs to the checked and sorted content of a scenario."""
