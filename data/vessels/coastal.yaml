# An invented case: two terminals supply two power stations for 90 days.
# Volumes are in tonnes and costs in dollars. docs/vessels.md describes every key.
format: 1
name: coastal
days: 90

types:
  - {name: handy, capacity: 30_000, daily_cost: 14_000}
  - {name: panamax, capacity: 60_000, daily_cost: 21_000}

vessels:
  - {name: Avocet, type: handy, start: North Terminal}
  - {name: Curlew, type: handy, start: North Terminal, usage_limit: 50}
  - {name: Dunlin, type: handy, start: South Terminal, available_from: 9}
  - {name: Gannet, type: panamax, start: South Terminal}
  - {name: Hired handy, type: handy, count: 2, start: North Terminal, charter_cost: 600_000}
  - name: Hired panamax
    type: panamax
    start: South Terminal
    charter_cost: 750_000
    available_from: 20
    available_until: 80

maintenance:
  - {vessel: Gannet, first_day: 40, last_day: 52}

sources:
  - {name: North Terminal, quota: 60_000, largest_vessel: 30_000}
  - {name: South Terminal, quota: 90_000}

destinations:
  - name: Estuary
    stock: 80_000
    consumption: 4_000
    low: 30_000
    high: 110_000
    capacity: 130_000
    penalty: 0.5
    severe_penalty: 20
    low_margin: 10_000
    high_margin: 10_000
    largest_vessel: 30_000
  - name: Headland
    stock: 150_000
    consumption: 6_000
    low: 50_000
    high: 190_000
    capacity: 220_000
    penalty: 0.5
    severe_penalty: 20
    low_margin: 20_000
    high_margin: 10_000

seasons:
  - {destination: Headland, first_day: 45, last_day: 75, consumption: 9_000}

depots:
  - {name: Island Tanks, capacity: 120_000, lease_cost: 900_000}

routes:
  - {origin: North Terminal, destination: Estuary, days: 5}
  - {origin: North Terminal, destination: Headland, days: 8, days_back: 7}
  - {origin: South Terminal, destination: Estuary, days: 8, days_back: 7}
  - {origin: South Terminal, destination: Headland, days: 6}
  - {origin: South Terminal, destination: Headland, days: 7, type: panamax}
  - {origin: South Terminal, destination: Island Tanks, days: 6}
  - {origin: Island Tanks, destination: Headland, days: 2}

under_way:
  - {destination: Headland, day: 3, volume: 30_000, vessel: Dunlin}
