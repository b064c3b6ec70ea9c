"""`G(jw) = C (jwI - A)^-1 B + D` at the sixteen frequencies of a panel, with its error.

A modal sum costs one term for each state. Where that is not accurate enough, `refinement.py` solves for the state.
Either way a channel's arithmetic is the same whatever others go with it.
"""

from sensorgame.solvers.compiling import Array, inlined, step
from sensorgame.solvers.general.mesh import frequencies
from sensorgame.solvers.general.refinement import ROUNDING, refined_solves
from sensorgame.solvers.general.workspace import Channels, Dynamics
from sensorgame.solvers.lanes import Lanes, combine, largest, load, spread, squared_modulus, store


@inlined
def respond_on_mesh(dynamics: Dynamics, channels: Channels) -> None:
    count = list_all(dynamics, channels)
    for panel in range(len(dynamics.mesh)):
        respond(dynamics, channels, count, frequencies(dynamics.mesh[panel, 0], dynamics.mesh[panel, 1]), panel, panel)


@inlined
def list_all(dynamics: Dynamics, channels: Channels) -> int:
    """Make every channel ready to respond."""
    for channel in range(len(channels.direct)):
        channels.listed[channel] = channel
        if dynamics.modal:
            _expand(dynamics, channels, channel)
    return len(channels.direct)


@step
def respond(dynamics: Dynamics, channels: Channels, count: int, w: Lanes, origin: int, slot: int) -> None:
    """Fill `slot` for the first `count` listed channels, at frequencies within the mesh's panel `origin`."""
    if dynamics.modal:
        _modal_sums(dynamics, channels, count, w, origin, slot)
    else:
        refined_solves(dynamics, channels, count, w, slot)
    s = combine(0.0, w)
    # `1 / s - 1 / (s + shift)` puts the poles at zero back.
    restored = dynamics.shift / s / (s + dynamics.shift)
    shape = _polynomial(dynamics.numerator, s) / _polynomial(dynamics.denominator, s)
    for channel in channels.listed[:count]:
        direct, residue, connected = channels.direct[channel], channels.residues[channel], channels.connected[channel]
        response, error = combine(direct, 0.0), spread(ROUNDING * direct**2)
        if connected:
            response, error = response + load(channels.responses[channel, slot]), error + load(channels.errors[channel])
        if residue != 0:
            response, error = response + residue * restored, error + ROUNDING * squared_modulus(residue * restored)
        if channels.filtered[channel]:
            response, error = response * shape, error * squared_modulus(shape)
        store(channels.responses[channel, slot], response)
        store(channels.errors[channel], error)
        channels.noise[channel, slot] = largest(error)


@inlined
def _polynomial(coefficients: Array, s: Lanes) -> Lanes:
    value = combine(0.0, 0.0)
    for coefficient in coefficients:
        value = value * s + coefficient
    return value


@inlined
def _expand(dynamics: Dynamics, channels: Channels, channel: int) -> None:
    """A pair `p` adds `((c1 b1 + c2 b2)(s - Re p) + (c1 b2 - c2 b1) Im p) / ((s - p)(s - p*))`."""
    b = dynamics.b[channels.inputs[channel // len(channels.outputs)]]
    c = dynamics.c[channels.outputs[channel % len(channels.outputs)]]
    terms = channels.coefficients[channel]
    for one in range(0, 2 * dynamics.pairs, 2):
        terms[one] = c[one] * b[one] + c[one + 1] * b[one + 1]
        terms[one + 1] = (c[one] * b[one + 1] - c[one + 1] * b[one]) * dynamics.poles[one].imag
    for state in range(2 * dynamics.pairs, len(b)):
        terms[state] = c[state] * b[state]


@inlined
def _modal_sums(dynamics: Dynamics, channels: Channels, count: int, w: Lanes, origin: int, slot: int) -> None:
    modes, terms, listed = channels.states[0], channels.coefficients, channels.listed
    for one in range(0, 2 * dynamics.pairs, 2):
        damping, frequency = -dynamics.poles[one].real, dynamics.poles[one].imag
        inverse = 1.0 / combine(damping * damping + (frequency - w) * (frequency + w), 2 * damping * w)
        store(modes[one], combine(damping, w) * inverse)
        store(modes[one + 1], inverse)
    for state in range(2 * dynamics.pairs, len(modes)):
        store(modes[state], 1.0 / combine(-dynamics.poles[state].real, w))
    # Four sums at a time keep the multipliers busy. The last channel makes up the number.
    for first in range(0, count, 4):
        a, b = listed[first], listed[min(first + 1, count - 1)]
        c, d = listed[min(first + 2, count - 1)], listed[min(first + 3, count - 1)]
        in_a = in_b = in_c = in_d = combine(0.0, 0.0)
        of_a, of_b, of_c, of_d = terms[a], terms[b], terms[c], terms[d]
        for state in range(len(modes)):
            mode = load(modes[state])
            in_a, in_b = in_a + of_a[state] * mode, in_b + of_b[state] * mode
            in_c, in_d = in_c + of_c[state] * mode, in_d + of_d[state] * mode
        store(channels.responses[d, slot], in_d)
        store(channels.responses[c, slot], in_c)
        store(channels.responses[b, slot], in_b)
        store(channels.responses[a, slot], in_a)
    for channel in listed[:count]:
        source, output = divmod(channel, len(channels.outputs))
        from_input = dynamics.input_noise[channels.inputs[source], origin]
        store(channels.errors[channel], spread(from_input * dynamics.output_noise[channels.outputs[output], origin]))
