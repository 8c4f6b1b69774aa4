# Simulates two emitters, tracks them, and scores the tracks with Stone Soup's metric generators:
#
#     stonesoup-tssg run examples/run.yaml --out tracks.csv
#
# This package's components take plain mappings. Stone Soup's own take a list of one-key entries.

grid: &grid !stonesoup_tssg.RectangularGrid
  bounds: &bounds [0, 0, 200, 200]
  cell_size: 10

model: &model !stonesoup_tssg.LinearSuperposition
  grid: *grid
  propagation: !stonesoup_tssg.PathLoss {half_power_distance: 60, exponent: 2}
  noise_std: 0.5
  sensor_positions: [
    [20, 20], [60, 20], [100, 20], [140, 20], [180, 20],
    [20, 60], [60, 60], [100, 60], [140, 60], [180, 60],
    [20, 100], [60, 100], [100, 100], [140, 100], [180, 100],
    [20, 140], [60, 140], [100, 140], [140, 140], [180, 140],
    [20, 180], [60, 180], [100, 180], [140, 180], [180, 180]]

groundtruth: &groundtruth !stonesoup_tssg.EmitterSimulator
  bounds: *bounds
  speed: &speed 3
  emitters: 2
  scans: 40
  seed: 1

tracker: !stonesoup_tssg.TSSGTracker
  detector: !stonesoup_tssg.MapDetector
    sensor: !stonesoup_tssg.MapFilter
      reader: !stonesoup_tssg.ScanSimulator
        groundtruth: *groundtruth
        sensor: !stonesoup_tssg.SensorArray {measurement_model: *model, seed: 1}
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: !stonesoup_tssg.SpeedTransition {grid: *grid, speed: *speed}
      updater: !stonesoup_tssg.L1Updater
        measurement_model: *model
        penalty: !stonesoup_tssg.FixedPenalty {value: 1.5}
  # Delete the refiner to take positions from the map alone.
  refiner: !stonesoup_tssg.Refiner {measurement_model: *model, speed: *speed}

metrics: !stonesoup.metricgenerator.manager.MultiManager
  - generators:
      - !stonesoup.metricgenerator.ospametric.GOSPAMetric
        - generator_name: GOSPA
        - p: 1
        - c: 30
        - measure: &position !stonesoup.measures.state.Euclidean [mapping: [0, 2]]
      - !stonesoup.metricgenerator.ospametric.OSPAMetric
        - generator_name: OSPA
        - p: 1
        - c: 30
        - measure: *position
      - !stonesoup.metricgenerator.tracktotruthmetrics.SIAPMetrics
        - generator_name: SIAP
        - position_measure: *position
        - velocity_measure: !stonesoup.measures.state.Euclidean [mapping: [1, 3]]
      - !stonesoup_tssg.WassersteinMetric {generator_name: Wasserstein}
  - associator: !stonesoup.dataassociator.tracktotrack.TrackToTruth
      - association_threshold: 30
      - measure: *position
