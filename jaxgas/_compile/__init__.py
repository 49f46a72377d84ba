"""From a function to compiled code, by two verbs. No physics.

- `stage` what will be transformed: differentiated, mapped, or built into a larger program.
- `compile` what will be run.

Both take a function of ours and its first arguments, which are static. If those hold a user's
bare function, the call is traced, and its code is looked up by the trace.
"""

from jaxgas._compile._programs import Compiled, compile
from jaxgas._compile._staging import Staged, stage

__all__ = ["Compiled", "Staged", "compile", "stage"]
