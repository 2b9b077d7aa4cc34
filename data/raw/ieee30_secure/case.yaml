title: IEEE 30-bus system with its customary ratings and rules for outages
extends: ieee30_rated
outage_move_share: 0.2
emergency_factor: 1.2
