# Three holiday centres take bookings from school groups over eight weeks.
format: 1
name: holiday centres
capacities: [120, 90, 60]
periods: 8
penalty: 250 # a hotel bed for each person too many
timing: [3, 3, 2, 2, 1, 1, 1, 1] # most groups book early
types:
  - name: primary class
    size: 24
    value: 2200
    requests: {binomial: [10, 0.6]}
    cancellation: 0.03
  - name: sports team
    size: 15
    value: 2100
    requests: {poisson: 4}
    cancellation: 0.1
  - name: year group
    size: 55
    value: 6600
    requests: {probabilities: [0.1, 0.2, 0.4, 0.3]}
    cancellation: 0.05
