"""optax's optimizers: by name, and behind one calling convention."""

import contextlib
import inspect
import traceback
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array


class Method(NamedTuple):
    """An optimizer of optax, or the name of one with its learning rate."""

    optimizer: Any = "lbfgs"
    rate: float | None = None

    @property
    def is_default(self) -> bool:
        return isinstance(self.optimizer, str) and self == Method()

    def made(self, usual_rate: float) -> Any:
        if not isinstance(self.optimizer, str):
            return self.optimizer
        make, key = _named(self.optimizer)
        needed = self.optimizer != "lbfgs" and key == "learning_rate"
        return make(**{key: self.rate or usual_rate} if self.rate or needed else {})

    def describe(self) -> str:
        """An optimizer that was given has no name, but the types of its state have."""
        if isinstance(self.optimizer, str):
            return f"optax.{self.optimizer}" + (f"({self.rate:g})" if self.rate else "")
        with explained(self.optimizer):
            state = jax.eval_shape(Stepper(self.optimizer).init, jax.ShapeDtypeStruct((2,), float))
        kinds = list[str]()
        jax.tree.leaves(state[1], lambda node: bool(kinds.append(type(node).__name__)))  # type: ignore[func-returns-value]
        parts = [
            k.removesuffix("State") for k in kinds if k.endswith("State") and k != "EmptyState"
        ]
        return f"given by the caller ({', '.join(dict.fromkeys(parts)) or 'plain gradient steps'})"


def _named(name: str) -> tuple[Callable[..., Any], str]:
    """The function that makes an optimizer, and what it calls its learning rate."""
    import optax

    def rate(name: str) -> str | None:
        make = getattr(optax, name, None)
        if (
            not inspect.isfunction(make)
            or name.startswith(("_", "scale_"))
            or "hyperparams" in name
        ):
            return None
        return next((p for p in inspect.signature(make).parameters if "learning_rate" in p), None)

    if (key := rate(name)) is None:
        raise ValueError(
            f"optax has no optimizer {name!r}: choose {', '.join(filter(rate, dir(optax)))}"
        )
    return getattr(optax, name), key


def method_of(optimizer: Any) -> Method:
    """From what a user gave as `optimizer`."""
    method = optimizer if isinstance(optimizer, Method) else Method(optimizer or "lbfgs")
    if isinstance(method.optimizer, str):
        if not method.is_default:
            _named(method.optimizer)
    elif not hasattr(method.optimizer, "init"):
        raise TypeError(
            f"optimizer must be one of optax, such as optax.adam(0.05); got {optimizer!r}"
        )
    return method


class Stepper:
    """An optimizer of one vector, whichever of optax's conventions it follows."""

    def __init__(self, optimizer: Any) -> None:
        import optax

        self._optimizer = optax.with_extra_args_support(optimizer)

    def init(self, u: Array) -> tuple[Any, Any]:
        """The optimizer's parameters, which for `lookahead` are two vectors, and its state."""
        import optax

        with contextlib.suppress(Exception):
            both = optax.LookaheadParams.init_synced(u)
            state = jax.eval_shape(lambda both: self._optimizer.init(both), both)
            nodes = jax.tree.leaves(state, lambda node: isinstance(node, optax.LookaheadState))
            if any(isinstance(node, optax.LookaheadState) for node in nodes):
                return both, self._optimizer.init(both)
        return u, self._optimizer.init(u)

    def step(
        self, params: Any, state: Any, value: Array, grad: Array, loss: Any
    ) -> tuple[Any, Any]:
        """The updates, and the next state."""

        def wanted(u: Array, *_: Any, obj_fn: Any = None, grad_fn: Any = None) -> Array:
            """A line search passes on every argument that it does not know itself."""
            return loss(u)

        functions = {"value_fn": wanted, "obj_fn": wanted, "grad_fn": jax.grad(wanted)}
        return self._optimizer.update(grad, state, params, value=value, grad=grad, **functions)


def position(params: Any) -> Array:
    return getattr(params, "fast", params)


def choose(condition: Array, new: Any, old: Any) -> Any:
    """One of two pytrees, in the dtypes of the old."""

    def one(new: Any, old: Any) -> Array:
        old = jnp.asarray(old)
        return jax.lax.select(condition, jnp.asarray(new, old.dtype), old)

    return jax.tree.map(one, new, old)


@contextlib.contextmanager
def explained(optimizer: Any) -> Iterator[None]:
    """Lets optax mix dtypes and ranks, and names an optimizer that fails."""
    try:
        with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
            yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        inside = [
            frame.f_code.co_qualname.partition(".")[0]
            for frame, _ in traceback.walk_tb(error.__traceback__)
            if frame.f_globals["__name__"].startswith("optax") and "." in frame.f_code.co_qualname
        ]
        own = getattr(optimizer.update, "__qualname__", "given").partition(".")[0]
        name = " > ".join(dict.fromkeys([own, *inside]))
        raise TypeError(
            f"the optimizer {name} cannot be used: a fit offers it one vector of parameters, with "
            f"value, grad, value_fn, obj_fn and grad_fn, and it said: {error}"
        ) from error
