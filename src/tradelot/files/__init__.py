"""Users' files: tables, scenarios, text decoding and checkpoints."""
