# Our detections and a radar's in one Stone Soup tracker:
#
#     stonesoup-tssg run examples/compose/fusion.yaml --out tracks.csv

groundtruth: &truth !stonesoup_tssg.EmitterSimulator
  {bounds: &bounds [0, 0, 200, 200], speed: 3, emitters: 1, scans: 40, presence: 1, seed: 0}

model: &model !stonesoup_tssg.LinearSuperposition
  grid: &grid !stonesoup_tssg.RectangularGrid {bounds: *bounds, cell_size: 10}
  noise_std: 0.5
  sensor_positions: [[20, 20], [20, 100], [20, 180], [100, 20], [100, 100], [100, 180],
                     [180, 20], [180, 100], [180, 180]]

signal_strength: &signal_strength !stonesoup_tssg.MapDetector
  sensor: !stonesoup_tssg.MapFilter
    predictor: !stonesoup_tssg.MapPredictor
      transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: 3}
    updater: !stonesoup_tssg.L1Updater {measurement_model: *model}
    reader: !stonesoup_tssg.ScanSimulator
      groundtruth: *truth
      sensor: !stonesoup_tssg.SensorArray {measurement_model: *model, seed: 0}

radar: &radar !stonesoup.simulator.platform.PlatformDetectionSimulator
  - groundtruth: *truth
  - platforms_detectable: false
  - platforms:
      - !stonesoup.platform.base.FixedPlatform
        - states: !stonesoup.types.state.State
            [state_vector: [-200, 100], timestamp: 2025-01-01 00:00:00]
        - position_mapping: [0, 1]
        - sensors:
            - !stonesoup.sensor.radar.radar.RadarBearingRange
              - position_mapping: [0, 2]
              - noise_covar: !numpy.ndarray [[0.001, 0], [0, 4]]
              - ndim_state: 4
              - seed: 0

tracker: !stonesoup.tracker.simple.MultiTargetTracker
  - detector: !stonesoup.feeder.multi.MultiDataFeeder [readers: [*signal_strength, *radar]]
  - updater: &updater !stonesoup.updater.kalman.ExtendedKalmanUpdater []
  - deleter: !stonesoup.deleter.time.UpdateTimeStepsDeleter [time_steps_since_update: 3]
  - initiator: !stonesoup.initiator.simple.SimpleMeasurementInitiator
      - prior_state: !stonesoup.types.state.GaussianState
          - state_vector: [0, 0, 0, 0]
          - covar: [[0, 0, 0, 0], [0, 5, 0, 0], [0, 0, 0, 0], [0, 0, 0, 5]]
  - data_associator: !stonesoup.dataassociator.neighbour.GNNWith2DAssignment
      - hypothesiser: !stonesoup.hypothesiser.distance.DistanceHypothesiser
          - predictor: !stonesoup.predictor.kalman.KalmanPredictor
              - transition_model: !stonesoup_tssg.EmitterMotion {speed: 3, correlation_time: 10}
          - updater: *updater
          - measure: !stonesoup.measures.state.Mahalanobis []
          - missed_distance: 6
