"""`with_exchange`, `evaluate` and the hook are right for what a function says it is, or refuse."""

import math
from functools import partial

import numpy as np
import pytest
from pyscf import scf
from pyscf.dft import libxc

from jaxgas import JaxgasWarning, batch, derive, dft, erf_gas, exchange, lda, variational, warm
from tests.dft.test_pyscf import RSH, energy, on_libxc, pytestmark, rks  # noqa: F401
from tests.helpers import ALPHA, close

RHO = np.geomspace(1e-5, 10, 8)
SHORT = partial(erf_gas.correlation_energy, part="short")


def local_part(ec, omega=None, **options):
    return libxc.eval_xc1(dft.to_pyscf(rks(), ec, **options).xc, RHO, deriv=0, omega=omega)


def test_exchange_is_never_added_twice():
    whole = dft.with_exchange(lda.pw92)
    close(dft.with_exchange(whole)(2.0), exchange.energy(2.0) + lda.pw92(2.0), rtol=1e-15)
    close(dft.with_exchange(warm.gdsmfb)(2.0, theta=1.0), warm.gdsmfb(2.0, theta=1.0))
    close(local_part(whole), libxc.eval_xc1("LDA,PW", RHO, deriv=0), rtol=1e-12)
    close(local_part(exchange.energy), libxc.eval_xc1("LDA,", RHO, deriv=0), rtol=1e-12)

    def users(rs, zeta, part="xc"):
        return whole(rs, zeta)

    close(local_part(users), local_part(whole), rtol=1e-14)


@pytest.mark.parametrize("part", ["long", "short"])
def test_exchange_has_the_range_of_the_correlation(part):
    options = {"mu": np.array([0.0, 0.5]), "part": part}
    expected = erf_gas.exchange_energy(2.0, **options) + erf_gas.correlation_energy(2.0, **options)
    close(dft.with_exchange(erf_gas.correlation_energy)(2.0, **options), expected, rtol=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("ec", [dft.with_exchange(lda.pw92), dft.with_exchange(SHORT)])
def test_an_energy_with_exchange_is_separated_once(ec):
    close(local_part(ec, mu=0.4), local_part(lda.pw92, mu=0.4), rtol=1e-11)


@pytest.mark.slow
def test_a_table_of_a_short_range_energy_is_not_separated_again():
    table = batch.tabulate(SHORT, rs=(0.1, 100), zeta=0, mu=0.4)
    close(local_part(table, mu=0.4), local_part(lda.pw92, mu=0.4), atol=1e-6)
    for options in ({"mu": 0.5}, {"mu": 0.4, "omega": 0.5}):
        with pytest.raises(ValueError, match=r"is for mu = 0\.4 alone"):
            local_part(table, **options)
    with pytest.raises(ValueError, match="pass mu= to to_pyscf"):
        local_part(table)


@pytest.mark.slow
def test_an_optional_mu_leaves_the_coulomb_gas_to_be_separated():
    found = local_part(variational.correlation_energy, mu=0.4)
    whole, on_pw92 = local_part(variational.correlation_energy), local_part(lda.pw92, mu=0.4)
    m = 0.784949 * np.cbrt(3 / (4 * math.pi * RHO)) * 0.4  # εc's weight follows from Eq. 26
    weight = (1 + 4 * m**2) / (1 + m**2) ** 4
    close(found - on_pw92, weight * (whole - local_part(lda.pw92)), atol=1e-13)


@pytest.mark.parametrize(
    ("mu", "code"),
    [
        (None, "0.25*HF + 0.75*LDA, PW_MOD"),
        (0.4, "RSH(0.4,1,-0.75) + 0.75*LDA_X_ERF," + RSH.partition(",")[2]),
    ],
)
def test_local_hybrids(mu, code):
    ours = dft.to_pyscf(rks(), lda.pw92, params=lda.PW92_MOD, mu=mu, exact_exchange=0.25)
    close(energy(ours), energy(on_libxc(rks(), code)), atol=1e-6 if mu else 1e-9)


def yukawa(k, rs):
    return 1 / (k**2 + 1)


@pytest.mark.parametrize(
    ("ec", "options", "message"),
    [
        (variational.correlation_energy, {"interaction": yukawa}, "interaction of its own"),
        (partial(variational.correlation_energy, mu=0.5), {}, "bound to it"),
        (partial(variational.correlation_energy, mu=0.5), {"mu": 0.5}, "does not vanish"),
        (dft.with_exchange(erf_gas.correlation_energy), {"mu": 0.5}, "does not vanish"),
        (exchange.energy, {"mu": 0.5}, "cannot be split"),
        (derive.potential(lda.pw92), {}, "another quantity"),
        (warm.gdsmfb, {}, "pass temperature="),
        (warm.gdsmfb, {"theta": 1.0}, "pass temperature="),
        (partial(warm.gdsmfb, theta=1.0), {"temperature": 0.1}, "at one theta"),
        (warm.gdsmfb, {"temperature": 0.1, "mu": 0.4}, "warm gas"),
        (warm.gdsmfb, {"temperature": -0.1}, "out of domain"),
        (warm.gdsmfb, {"temperature": [0.1, 0.2]}, "one number"),
        (lambda rs, zeta, theta, part="c": -1 / rs, {"temperature": 0.1}, "warm gas"),
        (lda.pw92, {"temperature": 0.1}, "of the cold gas"),
        (lda.pw92, {"exact_exchange": 25}, "from 0 to 1"),
        (lambda rs, zeta: -1 / rs, {"exact_exchange": 0.2, "exchange": False}, "how much"),
    ],
)
def test_the_hook_refuses(ec, options, message):
    with pytest.raises(ValueError, match=message):
        dft.to_pyscf(rks(), ec, **options)


def test_with_exchange_refuses_another_interaction():
    with pytest.raises(ValueError, match="interaction of its own"):
        dft.with_exchange(variational.correlation_energy)(2.0, interaction=yukawa)


class TestTemperature:
    @pytest.fixture
    def warm_libxc(self):
        def register(name, temperature):
            settings = {int(libxc.XC_CODES[name]): {"T": temperature}}
            libxc.register_custom_functional_("warm", name, ext_params=settings)
            return "warm"

        yield register
        libxc.unregister_custom_functional_("warm")

    @pytest.mark.parametrize(
        ("f", "name", "spin"),
        [
            (warm.gdsmfb, "LDA_XC_GDSMFB", 0),
            pytest.param(warm.ksdt, "LDA_XC_KSDT", 1, marks=pytest.mark.slow),
        ],
    )
    def test_derivatives_are_at_fixed_temperature(self, warm_libxc, f, name, spin):
        rho = np.stack([RHO, 0.4 * RHO]) if spin else RHO
        exc, (vrho,), (kernel,), _ = libxc.eval_xc(warm_libxc(name, 0.3), rho, spin, deriv=2)
        found = dft.evaluate(f, rho, 2, temperature=0.3)
        for ours, theirs in zip(found, (exc, vrho, kernel), strict=True):
            close(ours, theirs, rtol=1e-9)

    @pytest.mark.slow
    def test_one_spin_alone(self, warm_libxc):
        rho = np.stack([RHO, 0 * RHO])
        exc, (vrho,), *_ = libxc.eval_xc(warm_libxc("LDA_XC_GDSMFB", 0.3), rho, 1)
        found = dft.evaluate(warm.gdsmfb, rho, temperature=0.3)
        close([found[0], found[1][:, 0]], [exc, vrho[:, 0]], rtol=1e-8)

    def test_a_users_free_energy_and_a_temperature_for_each_point(self):
        def f(rs, zeta, theta):
            return -theta / rs**2  # −2T/α², whatever the density

        temperature = np.linspace(0, 1, len(RHO))
        close(
            dft.evaluate(f, RHO, temperature=temperature), [-2 * temperature / ALPHA**2] * 2, 1e-14
        )

    def test_a_users_own_option_of_that_name_still_reaches_it(self):
        def f(rs, zeta, temperature=1.0):
            return -temperature / rs

        close(dft.evaluate(f, RHO, 0, temperature=2.0)[0], 2 * dft.evaluate(f, RHO, 0)[0], 1e-14)
        close(local_part(f, temperature=0.0), local_part(exchange.energy), rtol=1e-14)

    def test_fermi_smearing(self, warm_libxc):
        ours = dft.to_pyscf(scf.addons.smearing(rks(), 0.2), warm.gdsmfb, temperature=0.2).run()
        theirs = on_libxc(scf.addons.smearing(rks(), 0.2), warm_libxc("LDA_XC_GDSMFB", 0.2)).run()
        close([ours.e_tot, ours.e_free], [theirs.e_tot, theirs.e_free], atol=1e-9)
        with pytest.warns(JaxgasWarning, match="sigma = 0.2"):
            dft.to_pyscf(ours, warm.gdsmfb, temperature=0.1)
