"""How many scenarios an accuracy and a confidence need."""

import math

from sensorgame.errors import InputError


def scenario_count(epsilon: float, beta1: float) -> int:
    """`ceil(ln(2 / beta1) / (2 epsilon^2))`.

    With that many, an estimated probability is within `epsilon` of the true one, with confidence `1 - beta1`.
    """
    for key, value in (("risk.epsilon", epsilon), ("risk.beta1", beta1)):
        if not 0 < value < 1:
            raise InputError(f"{key} is {value}. Set it to a number strictly between 0 and 1.")
    count = math.log(2 / beta1) / 2 / epsilon / epsilon
    if math.isinf(count):
        raise InputError(f"risk.epsilon={epsilon} and risk.beta1={beta1} ask for too many scenarios. Raise them.")
    return math.ceil(count)
