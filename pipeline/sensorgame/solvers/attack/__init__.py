"""The worst attack itself, built and simulated without either solver."""
