# Minimum time from an inclined GTO to GEO (Simha, tables 5.1 and 5.2).
name: GTO to GEO from 28.5 degrees
central_body: earth

# 250 km by 35,768 km up, as printed. The start is assumed to be at perigee.
departure: {periapsis: 6628.137 km, apoapsis: 42146.137 km, inclination: 28.5 deg}
arrival: {radius: 42164.17 km}
spacecraft: {mass: 1000 kg, thrust: 0.5 N, isp: 2000 s}
minimize: time
