# A Jupiter round trip at constant specific impulse, over the drop-off (Ranieri and Ocampo).
name: Jupiter round trip in 2017
central_body: sun
departure: {body: earth}
arrival: {body: jupiter}

# They depart in December 2017. The best date within this window is found.
departure_date: {earliest: 2017-11-01, latest: 2018-02-01}
round_trip: {min_stay: 365 d, max_total_time: 1460 d}

# With the initial mass given, the final mass is maximised.
spacecraft: {mass: 100 t, power: 5 MW, isp: 5000 s}
minimize: propellant

sweep:
  drop_off: {from: 0 t, to: 20 t, step: 0.5 t}

output: {path: jupiter_round_trip.h5}
