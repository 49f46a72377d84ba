from functools import partial

import jax

# For long formulas on few points, where compiling is all of the cost.
quick = partial(jax.jit, compiler_options={"xla_backend_optimization_level": 0})
