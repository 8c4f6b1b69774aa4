# The map pipeline with what section VII gives it: the 30 m cells that the emitters step between,
# their chances of each step, and their number where that is constant.

given:  # The comparison replaces these with each scene's own, and with the tuned settings.
  grid: &grid !stonesoup_tssg.RectangularGrid {bounds: &bounds [0, 0, 150, 150], cell_size: 30}
  model: &model !stonesoup_tssg.LinearSuperposition
    grid: *grid
    noise_std: 0.3
    sensor_positions: [[10, 10], [75, 10], [140, 10], [10, 75], [75, 75], [140, 75],
                       [10, 140], [75, 140], [140, 140], [40, 40], [110, 40], [40, 110], [110, 110]]
  scans: &scans !stonesoup_tssg.ScanSimulator
    sensor: !stonesoup_tssg.SensorArray {measurement_model: *model, seed: 0}
    groundtruth: !stonesoup_tssg.EmitterSimulator
      {bounds: *bounds, speed: 3, emitters: 1, presence: 1, strength_range: [10, 10], seed: 0}
  targets: &targets 1
  method: &method kmeans
  significance: &significance null
  map_noise: &map_noise 1
  weights: &weights equal
  penalty: &penalty 0.1
  gate: &gate null
  misses: &misses 0

tracker: !stonesoup_tssg.TSSGTracker
  detector: !stonesoup_tssg.MapDetector
    targets: *targets
    method: *method
    significance: *significance
    covariance: spread
    sensor: !stonesoup_tssg.MapFilter
      reader: *scans
      predictor: !stonesoup_tssg.MapPredictor
        transition_model: &steps !stonesoup_tssg.StencilTransition
          grid: *grid
          noise_variance: *map_noise
      updater: !stonesoup_tssg.L1Updater
        measurement_model: *model
        weights: *weights
        penalty: !stonesoup_tssg.FractionOfBound {fraction: *penalty}
  data_associator: !stonesoup_tssg.MapAssociator
    transition_model: *steps
    gate: *gate
    max_misses: *misses
