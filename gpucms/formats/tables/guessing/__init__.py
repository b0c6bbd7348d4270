"""From blocks to a mapping. Each guess is a small rule that gives a role and its evidence, or raises a doubt."""
