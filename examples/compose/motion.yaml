# A car that speeds up round a bend, tracked and smoothed with a constant-acceleration model:
#
#     stonesoup-tssg run examples/compose/motion.yaml --out tracks.csv

# The state is x, vx, ax, y, vy, ay.
mapping: &mapping [0, 3]

model: &model !stonesoup_tssg.LinearSuperposition
  grid: !stonesoup_tssg.RectangularGrid {bounds: [0, 0, 200, 200], cell_size: 10}
  noise_std: 0.3
  sensor_positions: [[20, 20], [20, 100], [20, 180], [100, 20], [100, 100], [100, 180],
                     [180, 20], [180, 100], [180, 180]]

groundtruth: &truth !stonesoup.simulator.simple.SingleTargetGroundTruthSimulator
  - number_steps: 28
  - initial_state: !stonesoup.types.state.State
      [state_vector: [20, 0, 0.4, 30, 10, -0.4], timestamp: 2025-01-01 00:00:00]
  - transition_model: !stonesoup.models.transition.linear.CombinedLinearGaussianTransitionModel
      - model_list:
          - &exact !stonesoup.models.transition.linear.ConstantAcceleration [noise_diff_coeff: 0]
          - *exact

motion: &motion !stonesoup.models.transition.linear.CombinedLinearGaussianTransitionModel
  - model_list:
      - &axis !stonesoup.models.transition.linear.ConstantAcceleration [noise_diff_coeff: 1.0e-4]
      - *axis

tracker: !stonesoup_tssg.Refiner
  measurement_model: *model
  transition_model: *motion
  mapping: *mapping
  speed: 8
  reader: !stonesoup_tssg.ScanSimulator
    groundtruth: *truth
    sensor: !stonesoup_tssg.SensorArray {measurement_model: *model, seed: 0, mapping: *mapping}

smoother: !stonesoup_tssg.EmitterSmoother {transition_model: *motion}

metrics: !stonesoup.metricgenerator.manager.MultiManager
  - generators:
      - !stonesoup.metricgenerator.ospametric.OSPAMetric
        - generator_name: OSPA
        - p: 1
        - c: 30
        - measure: !stonesoup.measures.state.Euclidean [mapping: *mapping]
