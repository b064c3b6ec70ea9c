"""The attacker's bound and the alarm level, each of which is given as an energy or as its root."""

from collections.abc import Mapping
from dataclasses import replace

from sensorgame.settings.keys import SensorSettings, Settings

# In MW and in Hz.
GRID_ATTACK, GRID_ALARM = 100.0, 0.01


def with_limits(settings: Settings) -> Settings:
    """With a grid's defaults filled in, and `attack.energy` set wherever `attack.rms` is."""
    attack, sensors = settings.attack, settings.sensors
    if settings.model.name == "grid":
        if attack.energy is None and attack.rms is None:
            attack = replace(attack, rms=GRID_ATTACK)
        if sensors.rms is None and sensors.threshold == SensorSettings.threshold:
            sensors = replace(sensors, rms=GRID_ALARM)
    if isinstance(attack.rms, Mapping):
        attack = replace(attack, energy={label: float(rms) ** 2 for label, rms in attack.rms.items()})
    elif attack.rms is not None:
        attack = replace(attack, energy=float(attack.rms) ** 2)
    return replace(settings, attack=attack, sensors=sensors)
