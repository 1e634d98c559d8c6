# Minimum fuel from Earth to Mars over departure date and flight time: the launch windows.
name: Earth to Mars, 2028 to 2035
central_body: sun

# The planets are where JPL's DE421 puts them. Add `excess_speed: 2 km/s` for a launcher's help.
departure: {body: earth}
arrival: {body: mars}
spacecraft: {mass: 1000 kg, thrust: 0.6 N, isp: 4000 s}
minimize: propellant

sweep:
  departure_date: {from: 2028-01-01, to: 2035-12-31, step: 10 d}
  flight_time: {from: 150 d, to: 500 d, step: 7 d}

output: {path: mars_windows.h5}
