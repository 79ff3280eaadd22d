"""What a report needs to draw a solution."""
