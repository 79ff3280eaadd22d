"""The parts of set-based differential evolution (Guerreiro, 2017)."""
