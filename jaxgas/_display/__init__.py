"""What people read: the labels of quantities, and tables of text. No JAX is needed."""
