"""Operation counts, the folding plan, and resource estimates."""
