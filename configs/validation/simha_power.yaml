# Minimum fuel to Mars's orbit on solar power, over flight time (Simha, section 4.3).
name: Earth to Mars on a solar array
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.524 AU}

# Simha compares this power model with `inverse_square` and `constant`.
spacecraft: {mass: 1000 kg, thrust: 1 N, isp: 2000 s, power_model: solar_array}
minimize: propellant
sweep:
  flight_time: [200 d, 250 d, 300 d]

output: {path: simha_power.h5}
