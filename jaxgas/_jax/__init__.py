"""What jaxgas asks of JAX itself: its modes, its unstable names and its jaxprs. No physics."""
