# Our tracker, with Stone Soup's own smoother and SIAP metrics:
#
#     stonesoup-tssg run examples/compose/outputs.yaml --out tracks.csv

groundtruth: &truth !stonesoup_tssg.EmitterSimulator
  {bounds: &bounds [0, 0, 100, 100], speed: 4, emitters: 1, scans: 10, presence: 1, seed: 0}

sensor: &sensor !stonesoup_tssg.SensorArray
  seed: 0
  measurement_model: &model !stonesoup_tssg.LinearSuperposition
    grid: &grid !stonesoup_tssg.RectangularGrid {bounds: *bounds, cell_size: 10}
    noise_std: 0.4
    sensor_positions: [[10, 10], [10, 50], [10, 90], [50, 10], [50, 50], [50, 90],
                       [90, 10], [90, 50], [90, 90]]

tracker: !stonesoup_tssg.TSSGTracker
  refiner: !stonesoup_tssg.Refiner {measurement_model: *model, speed: 4}
  detector: !stonesoup_tssg.MapDetector
    sensor: !stonesoup_tssg.MapFilter
      reader: !stonesoup_tssg.ScanSimulator {groundtruth: *truth, sensor: *sensor}
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: 4}
      updater: !stonesoup_tssg.L1Updater {measurement_model: *model}

smoother: !stonesoup.smoother.kalman.KalmanSmoother
  - transition_model: !stonesoup_tssg.EmitterMotion {speed: 4}

metrics: !stonesoup.metricgenerator.manager.MultiManager
  - generators:
      - !stonesoup.metricgenerator.tracktotruthmetrics.SIAPMetrics
        - generator_name: SIAP
        - position_measure: &position !stonesoup.measures.state.Euclidean [mapping: [0, 2]]
        - velocity_measure: !stonesoup.measures.state.Euclidean [mapping: [1, 3]]
  - associator: !stonesoup.dataassociator.tracktotrack.TrackToTruth
      [association_threshold: 20, measure: *position]
