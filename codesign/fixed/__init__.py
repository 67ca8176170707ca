"""Fixed-point formats with AMD's `ap_fixed` semantics. Knows nothing of radio."""
