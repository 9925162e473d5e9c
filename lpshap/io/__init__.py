"""Reading scenarios from the files that people have, and writing them as clean ones."""
