"""Stage 4: what each row says: its grade, its default or outcome, and what describes the obligor."""
