# Two masts and two drones track a van:
#
#     stonesoup-tssg run examples/compose/platforms.yaml --out tracks.csv

start: &start 2025-01-01 00:00:00

model: &model !stonesoup_tssg.LinearSuperposition
  grid: &grid !stonesoup_tssg.RectangularGrid {bounds: [0, 0, 200, 200], cell_size: 10}
  sensor_positions: [[0, 0], [200, 200], [.nan, .nan], [.nan, .nan]]
  noise_std: 0.05

# Strength 0 makes silent any platform that states no strength of its own.
receiver: &receiver
  measurement_model: !stonesoup_tssg.LinearSuperposition {<<: *model, sensor_positions: [[0, 0]]}
  strength: 0

platforms: &platforms
  - !stonesoup.platform.base.FixedPlatform
    - states: !stonesoup.types.state.State [state_vector: [0, 0], timestamp: *start]
    - position_mapping: [0, 1]
    - sensors:
        - !stonesoup_tssg.SensorArray
          <<: *receiver
          measurement_model: !stonesoup_tssg.LinearSuperposition
            {<<: *model, sensor_positions: [[0, 0], [200, 200]]}
          seed: 0
  - !stonesoup.platform.base.MovingPlatform
    - states: !stonesoup.types.state.State [state_vector: [180, 0, 100, 12], timestamp: *start]
    - position_mapping: [0, 2]
    - transition_model: &circling !stonesoup.models.transition.linear.KnownTurnRate
        [turn_noise_diff_coeffs: [0, 0], turn_rate: 0.15]
    - sensors: [!stonesoup_tssg.SensorArray {<<: *receiver, seed: 1}]
  - !stonesoup.platform.base.MovingPlatform
    - states: !stonesoup.types.state.State [state_vector: [20, 0, 100, -12], timestamp: *start]
    - position_mapping: [0, 2]
    - transition_model: *circling
    - sensors: [!stonesoup_tssg.SensorArray {<<: *receiver, seed: 2}]
  - &van !stonesoup.platform.base.MovingPlatform
    - states: !stonesoup.types.groundtruth.GroundTruthState
        [state_vector: [60, 2, 140, -1], timestamp: *start, metadata: {strength: 10}]
    - position_mapping: [0, 2]
    - transition_model: !stonesoup.models.transition.linear.CombinedLinearGaussianTransitionModel
        - model_list:
            - &steady !stonesoup.models.transition.linear.ConstantVelocity [noise_diff_coeff: 0]
            - *steady

van: *van

tracker: !stonesoup_tssg.TSSGTracker
  refiner: !stonesoup_tssg.Refiner {measurement_model: *model, speed: 2, targets: 1}
  detector: !stonesoup_tssg.MapDetector
    targets: 1
    sensor: !stonesoup_tssg.MapFilter
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: 2}
      updater: !stonesoup_tssg.L1Updater {measurement_model: *model}
      reader: !stonesoup_tssg.ScanJoiner
        measurement_model: *model
        reader: !stonesoup.simulator.platform.PlatformDetectionSimulator
          - platforms: *platforms
          # With no emitters of its own, this is only the clock.
          - groundtruth: !stonesoup_tssg.EmitterSimulator
              {bounds: [0, 0, 200, 200], speed: 0, emitters: 0, scans: 30, start: *start}
