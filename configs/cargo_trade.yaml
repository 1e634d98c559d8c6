# The power, specific impulse and date that bring the most payload to Mars.
#
# More power saves propellant but weighs more, so the payload has a true maximum.
name: Cargo to Mars in 2033
central_body: sun
departure: {body: earth}
arrival: {body: mars}
flight_time: 500 d
spacecraft:
  mass: 5 t
  efficiency: 0.6
  power_model: solar_array
  specific_mass: 25 kg/kW  # of the arrays and the engine
  tank_fraction: 10 %      # of the propellant
minimize: propellant

sweep:
  power: {from: 25 kW, to: 45 kW, step: 2.5 kW}
  isp: {from: 2500 s, to: 4000 s, step: 250 s}
  departure_date: {from: 2032-11-17, to: 2033-01-16, step: 15 d}

output: {path: cargo_trade.h5}
